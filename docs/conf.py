"""Sphinx's settings. `make docs` builds the site."""

import json
import re
from pathlib import Path
from typing import Any

from docutils.nodes import SkipNode
from latex2mathml.converter import convert

project, author, copyright = "equiseek", "equiseek", "equiseek's contributors, MIT licence"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
html_theme, html_title, html_show_sourcelink = "furo", "equiseek", False
autodoc_member_order, autodoc_typehints = "bysource", "none"
napoleon_use_ivar, default_role, add_module_names = True, "literal", False
smartquotes_action = "De"  # dashes but no quotes, since a prime must stay a prime
html_math_renderer = "mathml"
html_theme_options = {"light_css_variables": {"code-font-size": "76%"}}

TABLE = r"(\.\./results/published/\w+/(\w+)\.md)"


def _as_markdown(cell: dict[str, Any]) -> str:
    source = "".join(cell["source"])
    if cell["cell_type"] == "markdown":
        return source
    parts = [f"```python\n{source}\n```"]
    for output in cell["outputs"]:
        shown = output.get("data") or {"text/plain": output["text"]}
        if picture := shown.get("image/png"):
            parts.append(f'<img src="data:image/png;base64,{picture.strip()}" alt="The plot">')
        else:
            parts.append(f"```text\n{''.join(shown['text/plain']).rstrip()}\n```")
    return "\n\n".join(parts)


def _add_the_tour(_app: Any, page: str, source: list[str]) -> None:
    """From its stored outputs, which needs no Jupyter. `make test-all` runs its cells."""
    if page == "tour":
        notebook = Path(__file__).parents[1] / "examples/tour.ipynb"
        cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
        source[0] += "\n\n" + "\n\n".join(map(_as_markdown, cells[1:]))


def _add_the_tables(_app: Any, _page: str, source: list[str]) -> None:
    """A line that is only a link to a published table becomes that table."""

    def included(link: re.Match[str]) -> str:
        table = (Path(__file__).parent / link[2]).read_text(encoding="utf-8")
        return f"(table-{link[3]})=\n**{link[1]}**\n\n{table}"

    source[0] = re.sub(rf"(?m)^\[([^]]*)\]\({TABLE}\)$", included, source[0])
    source[0] = re.sub(TABLE, r"#table-\2", source[0])


def _write_formula(writer: Any, node: Any) -> None:
    """As MathML, which a browser shows with no script and no network."""
    is_block = node.tagname == "math_block"
    formula = convert(node.astext(), display="block" if is_block else "inline")
    # A bar that carries an exponent does not stretch, so its partner must not either.
    formula = formula.replace("<mo>&#x02016;", '<mo stretchy="false">&#x02016;')
    writer.body.append(f'<div class="math">{formula}</div>' if is_block else formula)
    raise SkipNode


def setup(app: Any) -> None:
    app.add_html_math_renderer("mathml", (_write_formula, None), (_write_formula, None))
    app.connect("source-read", _add_the_tour)
    app.connect("source-read", _add_the_tables)

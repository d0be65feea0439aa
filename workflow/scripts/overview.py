"""A preset's results as one page, which opens offline from their folder."""

from collections.abc import Mapping
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd

from equiseek.answers.result import Result
from equiseek.storage import write_atomically
from equiseek.study.draws import caption
from equiseek.study.running import running
from equiseek.study.tables import HEAD
from table_claims import by_figure


def write_overview(
    page: Path, captions: Mapping[Path, str], groups: list[Path], claims_file: Path
) -> None:
    claims = pd.read_csv(claims_file, dtype=str, keep_default_na=False)
    sections = [
        HEAD,
        f"<h1>The Equivariance Seeker Model: the {escape(page.parent.name)} preset</h1>",
        '<p><a href="#figures">Figures</a> · <a href="#groups">Groups</a> · '
        '<a href="#claims">Claims</a></p>',
        '<h2 id="figures">Figures</h2>',
        *(_figure(image.relative_to(page.parent), text) for image, text in captions.items()),
        '<h2 id="groups">Groups</h2>',
        pd.DataFrame(map(_group_row, groups)).to_html(index=False, border=0),
        '<h2 id="claims">Claims</h2>',
        by_figure(claims).to_html(index=False, border=0),
        claims.to_html(index=False, border=0),
    ]
    write_atomically(page, "\n".join(sections))


def _figure(image: Path, text: str) -> str:
    title = image.stem.replace("figure", "Figure ")
    return (
        f'<figure><img src="{image.as_posix()}" alt="{title}">'
        f"<figcaption><b>{title}.</b> {escape(text)}</figcaption></figure>"
    )


def _group_row(path: Path) -> dict[str, object]:
    system, branches, mode = path.stem.rsplit("_", 2)
    result = Result.load(path)
    return {
        "System": system,
        "Branches": branches.removeprefix("M"),
        "Field": "equations" if mode == "analytic" else "oracle",
        "Group": f"{result.name}, order {result.order}" if result.order else result.verdict,
        "Remark": result.reason or "",
    }


def main(job: Any) -> None:
    given = job.input
    captions = map(caption, map(Path, given.captions), job.params.seeds)
    figures = dict(zip(map(Path, given.figures), captions, strict=True))
    for group, in_the_preset in zip(given.groups, job.output.groups, strict=True):
        write_atomically(in_the_preset, Path(group).read_bytes())
    groups = [Path(name) for name in [*given.groups, *given.own_groups]]
    write_overview(Path(job.output.page), figures, groups, Path(given.claims))


if __name__ == "__main__":
    with running(snakemake):
        main(snakemake)

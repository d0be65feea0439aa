"""What the rules of released studies plan and report with."""

from collections.abc import Mapping
from pathlib import Path

from equiseek.storage import write_atomically
from equiseek_pipeline.closing import answer_lines, failure_lines
from equiseek_pipeline.code_digests import code_digest
from equiseek_pipeline.upkeep import PAGE


def code_stamp(script: Path) -> str:
    """A file that stands for the code behind a script, and is named by its digest."""
    digest = code_digest(script)
    if not (stamp := Path(f"results/.code/{script.stem}-{digest[:10]}")).exists():
        write_atomically(stamp, digest)
    return str(stamp)


def summarise(group_files: list[Path], failures: Mapping[str, str] | None = None) -> str:
    pages = {path.parents[1] / "index.html" for path in group_files} | {PAGE}
    shown = [f"Open {page}." for page in sorted(pages) if page.exists()]
    return "\n".join([*answer_lines(group_files), *shown, *failure_lines(failures or {})])

"""`equiseek init`: copy the workflow out of the package."""

from pathlib import Path

from equiseek.errors import InputError
from equiseek.storage import write_atomically

PARTS = ("Snakefile", "config.yaml", "envs/*", "profiles/*/*", "tests/plain_esm.py")
WORKFLOW_FOLDERS = ("report", "resources", "rules", "scripts")


def write_workflow(directory: Path) -> None:
    package = Path(__file__).parents[1]
    # A wheel carries the workflow inside the package, and a checkout has it around the package.
    root = package / "template" if (package / "template").is_dir() else package.parents[1]
    patterns = [*PARTS, *(f"workflow/{folder}/*" for folder in WORKFLOW_FOLDERS)]
    sources = [path for pattern in patterns for path in root.glob(pattern) if path.is_file()]
    copies = {directory / source.relative_to(root): source for source in sources}
    for target in filter(Path.exists, copies):
        raise InputError(f"{target} exists, so nothing was written. Choose a new directory.")
    for target, source in copies.items():
        write_atomically(target, source.read_bytes())
        target.chmod(source.stat().st_mode | 0o200)

"""Where the workflow is. A wheel carries it inside the package, and a checkout has it around."""

from pathlib import Path

VERSION = "0.1.0"  # here and not in the metadata, which a checkout that is not installed lacks
PACKAGE = Path(__file__).parent
PROJECT = PACKAGE / "template" if (PACKAGE / "template").is_dir() else PACKAGE.parents[1]
WORKFLOW = str(PROJECT / "workflow/Snakefile")


def own_or_shipped(name: str) -> Path:
    """A file of the working directory, or else the project's of that name."""
    return Path(name) if Path(name).exists() or not (PROJECT / name).exists() else PROJECT / name

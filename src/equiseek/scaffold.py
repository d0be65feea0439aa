"""`equiseek init`: a study that uses the installed workflow."""

from pathlib import Path

from equiseek.errors import InputError
from equiseek.places import PROJECT, WORKFLOW
from equiseek.storage import write_atomically

SNAKEFILE = """\
# The rules come with equiseek, and are upgraded with it. The settings are in config.yaml.
try:
    from equiseek import WORKFLOW
except ImportError:  # Snakemake is installed apart from it
    WORKFLOW = {!r}


include: WORKFLOW


rule all:
    input:
        rules.quick.input,
"""


def write_workflow(directory: Path) -> None:
    sources = [PROJECT / "config.yaml", *PROJECT.glob("profiles/*/*")]
    copies = {directory / source.relative_to(PROJECT): source for source in sources}
    for target in filter(Path.exists, [directory / "Snakefile", *copies]):
        raise InputError(f"{target} exists, so nothing was written. Choose a new directory.")
    write_atomically(directory / "Snakefile", SNAKEFILE.format(WORKFLOW))
    for target, source in copies.items():
        write_atomically(target, source.read_bytes())
        target.chmod(source.stat().st_mode | 0o200)

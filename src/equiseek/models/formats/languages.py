"""Which language a file's model is written in, if it holds one."""

import re
from pathlib import Path

from equiseek.dynamics.system_file import MAX_FILE_BYTES
from equiseek.dynamics.text import read_text
from equiseek.errors import InputError
from equiseek.models.formats.python_files import is_a_reference

BY_SUFFIX = {
    **dict.fromkeys((".yaml", ".yml", ".json"), "YAML"),
    **dict.fromkeys((".xml", ".sbml"), "SBML"),
    **dict.fromkeys((".ant", ".antimony"), "Antimony"),
    ".ode": "XPP",
}
# A model's frame, a declaration, or a reaction with its rate.
_ANTIMONY = re.compile(
    r"(?:model|module)\s+\*?\w+\s*(?:\(.*\))?\s*;?$|(?:species|compartment)\s+\$?\w+\s*(?:[,;=]|in\b)"
    r"|(?:\w+\s*:)?[\w\s+$.]*[-=]>[\w\s+$.]*;.*[A-Za-z]"
)


def language_of(path: Path) -> str | None:
    """A small .txt file is known by its lines."""
    if is_a_reference(path):
        return "Python"
    if path.suffix.lower() == ".py":
        raise InputError(f"Name the function in {path}, as in {path}:rhs. The file is then run.")
    if path.suffix.lower() != ".txt" or not path.is_file() or path.stat().st_size > MAX_FILE_BYTES:
        return BY_SUFFIX.get(path.suffix.lower())
    text = read_text(path, MAX_FILE_BYTES)
    lines = [line.strip() for line in text.split("\n") if not is_comment(line)]
    if not lines or _is_a_log(lines):
        return None
    if any(_ANTIMONY.match(line[:300]) for line in lines):
        return "Antimony"
    return "typed" if all("=" in line for line in lines) else None


def is_comment(line: str) -> bool:
    return not line.strip() or line.strip().startswith(("#", "%"))


def _is_a_log(lines: list[str]) -> bool:
    """Its lines start with numbers, or give the same few names value after value."""
    starts = [re.split(r"[=:]", line)[0] for line in lines if not re.match(r"[-+.]?\d", line)]
    return len(lines) > 10 and len(set(starts)) < len(lines) / 10

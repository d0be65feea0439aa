"""Systems as users write them: YAML files, and lines such as "x' = y"."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import yaml

from equiseek.dynamics.parser import NAME
from equiseek.dynamics.text import read_text
from equiseek.errors import InputError, did_you_mean

SECTIONS = ("equations", "parameters", "domain")
MAX_FILE_BYTES = 2_000_000
_LEFT_SIDE = re.compile(rf"\s*(?:d({NAME})\s*/\s*dt|({NAME})\s*['’′]?)\s*")


class _TextLoader(yaml.BaseLoader):
    """Reads every scalar as text, so `on` and `no` stay names, and refuses repeated keys."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                line = key.start_mark.line + 1
                raise InputError(f"line {line}: '{key.value}' appears twice. Keep one of them.")
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


def read_yaml(path: Path) -> dict[str, Any]:
    try:
        content = yaml.load(read_text(path, MAX_FILE_BYTES).replace("\xa0", " "), _TextLoader)
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(f"{path} is not valid YAML. Fix or quote this place: {error}") from None
    if not isinstance(content, dict):
        raise InputError(f"{path} must hold keys and values, such as 'equations: {{x: -x^3}}'.")
    return content


def read_sections(content: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of `build_system`, from the contents of a system file."""
    for key in content.keys() - set(SECTIONS):
        hint = did_you_mean(key, SECTIONS) or f" The keys are {', '.join(SECTIONS)}."
        raise InputError(f"unknown key '{key}'.{hint}")
    sections = {key: content.get(key) or {} for key in SECTIONS}
    if isinstance(sections["equations"], list | str):
        sections["equations"] = split_lines(sections["equations"])
    for key, section in sections.items():
        if not isinstance(section, Mapping):
            raise InputError(f"{key}: expected lines of the form 'name: value'.")
    return sections | {"equations": by_variable(sections["equations"].items())}


def split_lines(lines: str | Iterable[str]) -> dict[str, Any]:
    """{"x": "y"} from "x' = y" or "dx/dt = y", separated by newlines or semicolons."""
    texts = [lines] if isinstance(lines, str) else list(lines)
    if not all(isinstance(text, str) for text in texts):
        raise InputError("equations: write each one as x' = expression.")
    pairs = []
    for line in filter(str.strip, re.split(r"[;\n]", "\n".join(texts))):
        left, equals, right = line.partition("=")
        if not equals:
            raise InputError(f"{line!r} has no '='. Write it as x' = expression.")
        pairs.append((left, right.strip()))
    return by_variable(pairs)


def by_variable(pairs: Iterable[tuple[Any, Any]]) -> dict[str, Any]:
    equations: dict[str, Any] = {}
    for left, right in pairs:
        match = _LEFT_SIDE.fullmatch(str(getattr(left, "name", left)))
        if not match:
            raise InputError(
                f"{str(left).strip()!r} is not the first derivative of a variable. Write x' = ...; "
                "a second-order equation becomes x' = v and v' = ...."
            )
        name = match[1] or match[2]
        if name in equations:
            raise InputError(f"The variable '{name}' has two equations. Keep one of them.")
        equations[name] = right
    return equations

"""Read a YAML file with every scalar left as text."""

import math
from itertools import chain
from pathlib import Path
from typing import Any

import yaml

from equiseek.dynamics.text import read_text
from equiseek.errors import InputError

MAX_FILE_BYTES = 2_000_000


class _TextLoader(yaml.BaseLoader):
    """Reads every scalar as text, so `on` and `no` stay names, and refuses repeated keys."""

    def construct_document(self, node: yaml.Node) -> Any:
        if _expanded_size(node, {}) > MAX_FILE_BYTES:
            raise InputError(
                f"The file's aliases expand beyond the limit of {MAX_FILE_BYTES / 1e6:g} MB. Write "
                "it without them."
            )
        return super().construct_document(node)

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                line = key.start_mark.line + 1
                raise InputError(f"line {line}: '{key.value}' appears twice. Keep one of them.")
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


def _expanded_size(node: yaml.Node, known: dict[int, float]) -> float:
    if isinstance(node, yaml.ScalarNode):
        return len(node.value) + 1
    if id(node) not in known:
        known[id(node)] = math.inf  # for one that holds itself
        is_mapping = isinstance(node, yaml.MappingNode)
        children = chain.from_iterable(node.value) if is_mapping else node.value
        known[id(node)] = 1 + sum(_expanded_size(child, known) for child in children)
    return known[id(node)]


def read_yaml(path: Path) -> dict[str, Any]:
    try:
        content = yaml.load(read_text(path, MAX_FILE_BYTES).replace("\xa0", " "), _TextLoader)
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(f"{path} is not valid YAML. Fix or quote this place: {error}") from None
    if not isinstance(content, dict):
        raise InputError(f"{path} must hold keys and values, such as 'equations: {{x: -x^3}}'.")
    return content

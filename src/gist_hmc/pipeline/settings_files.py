"""Refusing a settings file that gives a key twice. YAML's readers keep the last without a word."""

from pathlib import Path

import yaml

from gist_hmc.support.errors import GistError
from gist_hmc.support.files import read_text


def as_yaml(path: Path) -> str:
    """JSON may be indented with tabs, and is otherwise YAML too."""
    return read_text(path).replace("\t", " ")


def _repeats(node: yaml.Node | None, prefix: str, seen: set[int]) -> list[str]:
    if id(node) in seen or not isinstance(node, yaml.CollectionNode):  # an alias may make a loop
        return []
    seen.add(id(node))
    if isinstance(node, yaml.SequenceNode):
        items = enumerate(node.value)
        return [found for k, item in items for found in _repeats(item, f"{prefix}{k}.", seen)]
    repeats, lines = [], dict[str, int]()
    for key, value in node.value:
        name, line = f"{prefix}{key.value}", key.start_mark.line + 1
        if name in lines and key.value != "<<":  # YAML's mark for merging another mapping in
            where = f"line {line}" if line == lines[name] else f"lines {lines[name]} and {line}"
            repeats.append(f"{name} is given twice, on {where}")
        lines[name] = line
        repeats += _repeats(value, f"{name}.", seen)
    return repeats


def refuse_repeated_keys(path: Path) -> None:
    try:
        document = yaml.compose(as_yaml(path), yaml.SafeLoader)
    except yaml.YAMLError:
        return  # whoever reads the settings says what is wrong
    if repeats := _repeats(document, "", set()):
        raise GistError(f"{path}: {repeats[0]}. Merge the two, or remove one.")

"""Read a config's YAML as plain text.

Left to itself, YAML would turn subject `007` into 7 and marker `on` into true, and leave `1e-3`
as text. The schema gives each value its type afterwards.
"""

import re
from pathlib import Path
from typing import Any

import yaml

from eegtransfer.errors import InputError, require
from eegtransfer.files import read_text

MAX_BYTES, MAX_DEPTH, MAX_VALUES = 1_000_000, 30, 200_000


class _TextLoader(yaml.BaseLoader):
    """A loader that keeps text as text, takes `<<` merges, and refuses a repeated key."""

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if not isinstance(key, yaml.ScalarNode):
                continue
            if key.value in seen:
                problem = f"'{key.value}' is given twice"
                raise yaml.MarkedYAMLError(None, None, problem, key.start_mark)
            seen.add(key.value)
        mapping = super().construct_mapping(node, deep=True)
        merged = mapping.pop("<<", {})
        for defaults in merged if isinstance(merged, list) else [merged]:
            if not isinstance(defaults, dict):
                raise yaml.MarkedYAMLError(None, None, "'<<' needs keys", node.start_mark)
            mapping = {**defaults, **mapping}
        return mapping


def read_yaml(path: Path) -> Any:
    """Read a YAML file with every value as text, and refuse one that is too large or malformed."""
    require(
        not path.is_file() or path.stat().st_size <= MAX_BYTES,
        f"{path} is too large for a config: the limit is {MAX_BYTES:,} bytes. Is it a data file?",
    )
    text = re.sub("[\u201c\u201d]", '"', read_text(path))
    try:
        _check_size(path, text)
        return yaml.load(text, _TextLoader)
    except yaml.MarkedYAMLError as error:
        number = error.problem_mark.line if error.problem_mark else 0
        line = [*text.split("\n"), ""][number]
        hint = "Check the indentation, colons and brackets."
        if "\t" in line:
            hint = "Use spaces, not tabs."
        elif re.search(r"\{(subject|session|stem)\}|[:\[,] *\*", line):
            hint = "Put the pattern in quotes."
        raise InputError(f"{path}, line {number + 1}: {error.problem}. {hint}") from None
    except yaml.YAMLError:
        raise InputError(f"{path} is not a YAML text file.") from None


def _check_size(path: Path, text: str) -> None:
    """Count the values with every alias written out, without writing them out."""
    n_values = 0
    anchored: dict[str | None, int] = {}
    opened: list[tuple[str | None, int]] = []
    for event in yaml.parse(text, _TextLoader):
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, n_values))
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            anchored[anchor] = n_values - before + 1
        n_values += anchored.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
        if len(opened) > MAX_DEPTH:
            raise InputError(f"{path} is nested too deeply: the limit is {MAX_DEPTH} levels.")
        if n_values > MAX_VALUES:
            raise InputError(
                f"{path} is too large with its aliases written out: the limit is {MAX_VALUES:,} "
                "values. Use fewer aliases within aliases."
            )

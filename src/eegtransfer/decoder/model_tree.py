"""Walk a calibrated model, which holds other models in its fields and in tuples."""

from collections.abc import Callable
from dataclasses import fields, is_dataclass, replace
from typing import Any

from eegtransfer.methods.base import Model
from eegtransfer.methods.steps.alignment import AlignedModel


def parts_of(node: Any) -> dict[Any, Any]:
    """Give a dataclass's fields by name, a tuple's items by position, and else nothing."""
    if isinstance(node, tuple):
        return dict(enumerate(node))
    if is_dataclass(node) and not isinstance(node, type):
        return {field.name: getattr(node, field.name) for field in fields(node) if field.init}
    return {}


def map_parts(node: Any, change: Callable[[Any], Any]) -> Any:
    """Copy a node with `change` applied to each part. If no part changes, give the node itself."""
    return _with_parts(node, {key: change(part) for key, part in parts_of(node).items()})


def running_alignments(node: Any) -> list[AlignedModel]:
    """List the alignments that follow new trials. A filter bank has one for each band."""
    found = [node] if _is_running_alignment(node) else []
    for part in parts_of(node).values():
        found += running_alignments(part)
    return found


def is_aligned(node: Any) -> bool:
    """Tell whether any part of a model aligns the trials, be it able to follow new ones or not."""
    return isinstance(node, AlignedModel) or any(map(is_aligned, parts_of(node).values()))


def map_alignments(node: Any, change: Callable[[AlignedModel], Model]) -> Any:
    """Copy a model with `change` applied to each of its running alignments."""
    node = map_parts(node, lambda part: map_alignments(part, change))
    return change(node) if _is_running_alignment(node) else node


def fill_missing_parts(stored: Any, refitted: Any) -> Any:
    """Replace each None in a stored model by the same part of a model that was fitted anew."""
    if stored is None:
        return refitted
    refitted_parts = parts_of(refitted)
    parts = {}
    for key, part in parts_of(stored).items():
        parts[key] = fill_missing_parts(part, refitted_parts.get(key))
    return _with_parts(stored, parts)


def _is_running_alignment(node: Any) -> bool:
    return isinstance(node, AlignedModel) and node.can_adapt


def _with_parts(node: Any, parts: dict[Any, Any]) -> Any:
    if all(parts[key] is part for key, part in parts_of(node).items()):
        return node
    return tuple(parts.values()) if isinstance(node, tuple) else replace(node, **parts)

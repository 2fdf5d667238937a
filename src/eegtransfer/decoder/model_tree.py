"""Models hold other models, in fields and in tuples. These functions reach all of them."""

from collections.abc import Callable
from dataclasses import fields, is_dataclass, replace
from typing import Any

from eegtransfer.methods.base import Model
from eegtransfer.methods.steps.alignment import AlignedModel


def parts_of(node: Any) -> dict[Any, Any]:
    """The fields of a dataclass by name, or the items of a tuple by position."""
    if isinstance(node, tuple):
        return dict(enumerate(node))
    if is_dataclass(node) and not isinstance(node, type):
        return {field.name: getattr(node, field.name) for field in fields(node) if field.init}
    return {}


def with_parts(node: Any, parts: dict[Any, Any]) -> Any:
    """A copy of the node that holds these parts, or the node itself if it already does."""
    if all(parts[key] is part for key, part in parts_of(node).items()):
        return node
    return tuple(parts.values()) if isinstance(node, tuple) else replace(node, **parts)


def running_alignments(node: Any) -> list[AlignedModel]:
    found = [node] if isinstance(node, AlignedModel) and node.can_adapt else []
    return found + [inner for part in parts_of(node).values() for inner in running_alignments(part)]


def with_alignments(node: Any, change: Callable[[AlignedModel], Model]) -> Any:
    """With the change made to every running alignment. A filter bank has one for each band."""
    node = with_parts(node, {k: with_alignments(v, change) for k, v in parts_of(node).items()})
    return change(node) if isinstance(node, AlignedModel) and node.can_adapt else node


def filled_from(stored: Any, refitted: Any) -> Any:
    """The stored model, with each part that could not be stored taken from a refitted one."""
    if stored is None:
        return refitted
    fresh = parts_of(refitted)
    parts = {key: filled_from(part, fresh.get(key)) for key, part in parts_of(stored).items()}
    return with_parts(stored, parts)

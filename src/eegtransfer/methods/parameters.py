"""Check a config's parameters, give each to its step, and expand lists of them into variants."""

import dataclasses
import itertools
import math
from collections.abc import Mapping
from numbers import Real
from types import UnionType
from typing import Any, Literal, Union, get_args, get_origin

from eegtransfer.errors import InputError, listing, require, suggest
from eegtransfer.methods.recipe import Recipe, Step, class_of, unnamed_step

MAX_VARIANTS = 10_000
#: Fields that follow from a method's name or its sources, and are no parameters of a config.
_SET_BY_NAME = {"inner", "filter", "selector", "classifier", "uses_sources", "online", "pretrained"}


def parameters_of(step: Step) -> dict[str, dataclasses.Field[Any]]:
    """Give the fields of a built-in step that a config can set, by name."""
    if step["is_custom"] or not dataclasses.is_dataclass(class_of(step)):
        return {}
    fields = dataclasses.fields(class_of(step))
    return {field.name: field for field in fields if field.name not in _SET_BY_NAME}


def configure(recipe: Recipe, parameters: Mapping[str, Any]) -> list[Step]:
    """Give a copy of the recipe in which each parameter is with its step.

    With ``tune: true``, lists hold the candidates, and a tuning step comes first.
    """
    values, is_tuned = split_tune(parameters)
    return _tuned(recipe, values) if is_tuned else _configured(recipe, values)


def split_tune(parameters: Mapping[str, Any]) -> tuple[dict[str, Any], bool]:
    """Give the parameters without ``tune``, and whether that is true."""
    values = dict(parameters)
    is_tuned = checked("tune", values.pop("tune", False), bool)
    return values, is_tuned


def without_unset(recipe: Recipe, grid: Mapping[str, Any]) -> dict[str, Any]:
    """Drop each None that only asks for the default, since our parameter has no such value."""
    kept = {}
    for key, value in grid.items():
        if value is None and key == "tune":
            continue
        field = value is None and parameters_of(recipe[_index_of_step(recipe, key)]).get(key)
        if not field or type(None) in _alternatives(field.type):
            kept[key] = value
    return kept


def combinations(recipe: Recipe, grid: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Give every combination of the listed values, each as one set of parameters.

    The parameters of outer steps vary slowest, so that variants can share those steps' work.
    """
    keys = _in_order_of_steps(recipe, grid)
    lists = [_values_to_try(recipe, key, grid[key]) for key in keys]
    count = math.prod(map(len, lists))
    require(
        count <= MAX_VARIANTS,
        f"The lists give {count:,} variants, and the limit is {MAX_VARIANTS:,}. List fewer values.",
    )
    return [dict(zip(keys, values, strict=True)) for values in itertools.product(*lists)]


def label_of(recipe: Recipe, parameters: Mapping[str, Any]) -> str:
    """Write a set of parameters as results name it, such as ``n_channels=5 k=20``."""
    values, is_tuned = split_tune(parameters)
    keys = sorted(values) if is_tuned else _in_order_of_steps(recipe, values)
    words = [f"{key}={value_text(values[key])}" for key in keys]
    return " ".join([*words, "tune=true"] if is_tuned else words)


def checked(key: str, value: Any, annotation: Any, minimum: float | None = None) -> Any:
    """Convert a parameter to the type of its field, or refuse it.

    Parameters
    ----------
    key : str
        The parameter's name, for the message.
    value : object
        The value that the user gave.
    annotation : type
        bool, int, float, str, a ``Literal`` of choices, ``tuple[item, ...]``, or a union of these
        with None.
    minimum : float, optional
        The least number allowed, which a field gives in its ``metadata``. By default it is 1 for
        a whole number and 0 for any other. ``-math.inf`` allows every negative number.
    """
    alternatives = _alternatives(annotation)
    if value is None and type(None) in alternatives:
        return None
    if item_type := _item_type(annotation):
        items = "names" if item_type is str else "numbers"
        require(isinstance(value, list | tuple), f"{key} must be a list of {items}.")
        if item_type is str:
            return [str(item) for item in value]
        return [checked(f"Each of {key}", item, item_type, minimum) for item in value]

    wanted = []
    for kind in alternatives:
        if kind in (int, float):
            least = (1 if kind is int else 0) if minimum is None else minimum
            if _is_number(value) and value >= least and (kind is float or value == int(value)):
                return kind(value)
            noun = "a whole number" if kind is int else "a number"
            wanted.append(noun if least == -math.inf else f"{noun} from {least:g}")
        elif get_origin(kind) is Literal:
            if value in get_args(kind):
                return value
            wanted.append(f"one of {listing(get_args(kind))}")
        elif kind in (bool, str):
            if isinstance(value, kind):
                return value
            wanted.append("true or false" if kind is bool else "text")
    raise InputError(f"{key} must be {' or '.join(wanted)}, not {value!r}.")


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def _alternatives(annotation: Any) -> tuple[Any, ...]:
    return get_args(annotation) if get_origin(annotation) in (Union, UnionType) else (annotation,)


def _item_type(annotation: Any) -> Any:
    """Give the type of the items if the field takes a list, and None otherwise."""
    first = _alternatives(annotation)[0]
    return get_args(first)[0] if get_origin(first) is tuple else None


def _configured(recipe: Recipe, parameters: Mapping[str, Any]) -> list[Step]:
    steps = [step.copy() for step in recipe]
    for key, value in parameters.items():
        step = steps[_index_of_step(recipe, key)]
        if field := parameters_of(step).get(key):
            value = checked(key, value, field.type, **field.metadata)
        step["parameters"] = step["parameters"] | {key: value}
    for step in steps:
        if step["is_custom"]:
            step["offered"] = dict(parameters)
    return steps


def _tuned(recipe: Recipe, grid: Mapping[str, Any]) -> list[Step]:
    """Give a tuning step that holds every candidate, followed by the first candidate's steps."""
    candidates = combinations(recipe, grid)
    require(
        len(candidates) > 1,
        "tune needs a list of values to choose from, as in beta: [0.1, 0.5].",
    )
    varied = [key for key in candidates[0] if len(_values_to_try(recipe, key, grid[key])) > 1]
    recipes, choices = [], []
    for values in candidates:
        recipes.append(_configured(recipe, values))
        choices.append({key: _as_choice(values[key]) for key in varied})
    tuning = unnamed_step("tuning", "steps.tuning:Tuned")
    tuning["parameters"] = {"choices": choices, "recipes": recipes}
    return [tuning, *recipes[0]]


def _index_of_step(recipe: Recipe, key: str) -> int:
    """Find the step that takes a parameter. The user's object takes any that ours do not."""
    built_in: dict[str, int] = {}
    custom = None
    for index, step in enumerate(recipe):
        built_in |= dict.fromkeys(parameters_of(step), index)
        if step["is_custom"]:
            custom = index
    found = built_in.get(key, custom)
    if found is None:
        advice = suggest(key, [*built_in, "tune"]) if built_in else "It takes none."
        raise InputError(f"Unknown parameter '{key}'. {advice}")
    return found


def _in_order_of_steps(recipe: Recipe, parameters: Mapping[str, Any]) -> list[str]:
    return sorted(parameters, key=lambda key: (_index_of_step(recipe, key), key))


def _values_to_try(recipe: Recipe, key: str, value: Any) -> list[Any]:
    """List a parameter's values. One that takes a list has several only as a list of lists."""
    if not isinstance(value, list):
        return [value]
    require(value, f"The list for '{key}' is empty.")
    field = parameters_of(recipe[_index_of_step(recipe, key)]).get(key)
    is_one_value = field and _item_type(field.type) and not isinstance(value[0], list)
    return [value] if is_one_value else value


def _as_choice(value: Any) -> float | str:
    return value if type(value) in (int, float) else value_text(value)


def value_text(value: Any) -> str:
    """Write a parameter's value for a label, as a config would, with + between a list's items."""
    if isinstance(value, list | tuple):
        return "+".join(map(value_text, value))
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value).lower() if isinstance(value, bool) else str(value)

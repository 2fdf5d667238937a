"""Give a config's parameters to the steps of a recipe, and expand lists of them."""

import dataclasses
import itertools
import math
from collections.abc import Iterator, Mapping
from types import UnionType
from typing import Any, get_args, get_origin

from eegtransfer.errors import InputError, require, suggest
from eegtransfer.methods.recipe import Recipe, Step, class_of, unnamed_step

MAX_VARIANTS = 10_000
#: Fields that the name sets, and a config does not.
_WIRING = {"inner", "filter", "selector", "classifier", "uses_sources", "online"}


def parameters_of(step: Step) -> dict[str, dataclasses.Field[Any]]:
    if step["is_custom"] or not dataclasses.is_dataclass(part := class_of(step)):
        return {}
    return {field.name: field for field in dataclasses.fields(part) if field.name not in _WIRING}


def configure(recipe: Recipe, parameters: Mapping[str, Any]) -> list[Step]:
    """The recipe with each parameter given to its step. With `tune`, lists hold candidates."""
    parameters, is_tuned = split_tune(parameters)
    return _tuned(recipe, parameters) if is_tuned else _configured(recipe, parameters)


def variants(recipe: Recipe, grid: Mapping[str, Any]) -> Iterator[tuple[str, list[Step]]]:
    """A label like `k=20` and a recipe for each combination of the listed values.

    With `tune` there is one variant, which chooses among the combinations.
    """
    grid, is_tuned = split_tune(grid)
    if is_tuned:
        yield _label(dict(sorted(grid.items())) | {"tune": True}), _tuned(recipe, grid)
        return
    for values in combinations(recipe, grid):
        yield _label(values), _configured(recipe, values)


def checked(key: str, value: Any, annotation: Any, minimum: int = 1) -> Any:
    """The value as its field's type. A count starts at `minimum`, and other numbers at 0."""
    allowed = _allowed_types(annotation)
    if type(value) in allowed and type(value) not in (int, float):
        return value
    if item := _item_type(annotation):
        items = "names" if item is str else "numbers"
        require(isinstance(value, list | tuple), f"{key} must be a list of {items}.")
        return [str(v) if item is str else checked(f"Each of {key}", v, item) for v in value]
    if not isinstance(value, bool | str) and hasattr(value, "real") and math.isfinite(value):
        if float in allowed and value >= 0:
            return float(value)
        if int in allowed and value >= minimum and value == int(value):
            return int(value)
    wanted = {
        bool: "true or false",
        int: f"a whole number from {minimum}",
        float: "a number from 0",
        str: "text",
    }
    raise InputError(f"{key} must be {wanted[allowed[0]]}, not {value!r}.")


def _allowed_types(annotation: Any) -> tuple[Any, ...]:
    return get_args(annotation) if isinstance(annotation, UnionType) else (annotation,)


def _item_type(annotation: Any) -> Any:
    """None unless the field takes a list."""
    first = _allowed_types(annotation)[0]
    return get_args(first)[0] if get_origin(first) is tuple else None


def split_tune(parameters: Mapping[str, Any]) -> tuple[dict[str, Any], bool]:
    rest = dict(parameters)
    is_tuned = checked("tune", rest.pop("tune", False), bool)
    return rest, is_tuned


def label_of(recipe: Recipe, parameters: Mapping[str, Any]) -> str:
    values, is_tuned = split_tune(parameters)
    if is_tuned:
        return _label(dict(sorted(values.items())) | {"tune": True})
    keys = sorted(values, key=lambda key: (_taker(recipe, key), key))
    return _label({key: values[key] for key in keys})


def _configured(recipe: Recipe, parameters: Mapping[str, Any]) -> list[Step]:
    steps = [step.copy() for step in recipe]
    for key, value in parameters.items():
        step = steps[_taker(recipe, key)]
        field = parameters_of(step).get(key)
        value = checked(key, value, field.type, **field.metadata) if field else value
        step["parameters"] = step["parameters"] | {key: value}
    for step in steps:
        if step["is_custom"]:
            step["offered"] = dict(parameters)
    return steps


def _tuned(recipe: Recipe, grid: Mapping[str, Any]) -> list[Step]:
    """A tuning step that holds every candidate, and then the steps of the first."""
    candidates = combinations(recipe, grid)
    require(
        len(candidates) > 1,
        "tune needs a list of values to choose from, as in beta: [0.1, 0.5].",
    )
    varied = [key for key in candidates[0] if len(_listed(recipe, key, grid[key])) > 1]
    step = unnamed_step("tuning", "steps.tuning:Tuned")
    step["parameters"] = {
        "choices": [
            {key: v[key] if type(v[key]) in (int, float) else _text(v[key]) for key in varied}
            for v in candidates
        ],
        "recipes": [_configured(recipe, values) for values in candidates],
    }
    return [step, *step["parameters"]["recipes"][0]]


def combinations(recipe: Recipe, grid: Mapping[str, Any]) -> list[dict[str, Any]]:
    # Outer steps vary slowest, so that variants can share what those steps computed.
    keys = sorted(grid, key=lambda key: (_taker(recipe, key), key))
    lists = [_listed(recipe, key, grid[key]) for key in keys]
    count = math.prod(map(len, lists))
    require(
        count <= MAX_VARIANTS,
        f"The lists give {count:,} variants, and the limit is {MAX_VARIANTS:,}. List fewer values.",
    )
    return [dict(zip(keys, values, strict=True)) for values in itertools.product(*lists)]


def _taker(recipe: Recipe, key: str) -> int:
    """Which step takes a parameter. The user's object takes any that ours do not."""
    takers = {key: i for i, step in enumerate(recipe) for key in parameters_of(step)}
    custom = [i for i, step in enumerate(recipe) if step["is_custom"]]
    if key not in takers and not custom:
        advice = suggest(key, [*takers, "tune"]) if takers else "It takes none."
        raise InputError(f"Unknown parameter '{key}'. {advice}")
    return takers[key] if key in takers else custom[-1]


def _listed(recipe: Recipe, key: str, value: Any) -> list[Any]:
    """The values to try. For a parameter that takes a list, those are a list of lists."""
    if not isinstance(value, list):
        return [value]
    require(value, f"The list for '{key}' is empty.")
    field = parameters_of(recipe[_taker(recipe, key)]).get(key)
    is_one_value = field and _item_type(field.type) and not isinstance(value[0], list)
    return [value] if is_one_value else value


def _label(values: Mapping[str, Any]) -> str:
    return " ".join(f"{key}={_text(value)}" for key, value in values.items())


def _text(value: Any) -> str:
    if isinstance(value, list):
        return "+".join(map(_text, value))
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value).lower() if isinstance(value, bool) else str(value)

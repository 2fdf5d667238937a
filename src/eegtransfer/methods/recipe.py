"""A method's recipe, which lists its steps as plain data, and the assembly of a method from it.

Only the modules that a recipe names are imported. Outside this package, use `MethodSpec`.
"""

import importlib
import inspect
from collections.abc import Collection, Mapping, Sequence
from functools import partial
from typing import Any, NotRequired, TypedDict

from eegtransfer.methods.base import Method
from eegtransfer.methods.registry import PARTS, Entry
from eegtransfer.methods.steps.multiclass import OneVersusOne


class Step(TypedDict):
    """One step of a method.

    Attributes
    ----------
    role : str
        A key of `registry.PARTS`, or ``pipeline`` or ``tuning``.
    name : str
        Its word in the method's name, if it has one.
    code : str
        Its class, as ``module:Class`` within this package.
    parameters : dict
        The arguments of that class, or of the user's object.
    is_custom : bool
        Whether it is the user's object, which the class then wraps.
    offered : dict
        All of the method's parameters. The user's object also gets those of other steps that it
        names itself.
    """

    role: str
    name: str
    code: str
    parameters: dict[str, Any]
    is_custom: bool
    offered: NotRequired[dict[str, Any]]


Recipe = Sequence[Step]


def unnamed_step(role: str, code: str) -> Step:
    """Make a step that has no word in the method's name."""
    return Step(role=role, name="", code=code, parameters={}, is_custom=False)


def module_of(step: Step) -> str:
    """Give the full name of the module that holds a step's class."""
    return f"{__package__}.{step['code'].partition(':')[0]}"


def class_of(step: Step) -> Any:
    """Import a step's class."""
    return getattr(importlib.import_module(module_of(step)), step["code"].partition(":")[2])


def assemble(recipe: Recipe, custom: Mapping[str, object] | None = None) -> Method:
    """Build a method, in which each step wraps those after it.

    `custom` holds the user's objects by name.
    """
    if recipe[0]["role"] == "tuning":
        tuning = recipe[0]["parameters"]
        candidates = [assemble(candidate, custom) for candidate in tuning["recipes"]]
        return class_of(recipe[0])(candidates, tuning["choices"])
    parts: dict[str, Any] = {"selector": None}
    method: Any = None
    for step in reversed(recipe):
        make = partial(class_of(step), **_arguments(step, recipe, custom or {}))
        if step["role"] in ("filter", "selector", "classifier"):
            parts[step["role"]] = make()
        elif step["role"] in ("pipeline", "method"):
            core = make(**parts) if step["role"] == "pipeline" else make()
            method = core if core.multiclass else OneVersusOne(core)
        else:
            method = make(method)
    return method


def _arguments(step: Step, recipe: Recipe, custom: Mapping[str, object]) -> dict[str, Any]:
    """Give a user's object the parameters that it names, and those that no other step takes."""
    if not step["is_custom"]:
        return step["parameters"]
    thing = custom[step["name"]]
    named = {k: v for k, v in step.get("offered", {}).items() if k in _parameter_names(thing)}
    taken: set[str] = set()
    for other in recipe:
        if other["is_custom"]:
            taken.update(_parameter_names(custom[other["name"]]))
    left_over = {k: v for k, v in step["parameters"].items() if k not in taken}
    return {"custom": thing, "parameters": left_over | named}


def _parameter_names(thing: Any) -> Collection[str]:
    """List the parameters of a user's function, class or scikit-learn estimator."""
    if callable(thing):
        return inspect.signature(thing).parameters
    return thing.get_params() if hasattr(thing, "get_params") else ()


def stored_alignment(recipe: Recipe) -> str | None:
    """Give EA or RA if the recipe starts with it, since it is then the same for every target."""
    first = next(step for step in recipe if step["role"] != "tuning")
    return first["name"] if first["role"] == "alignment" and not first["is_custom"] else None


def needs_epochs(recipe: Recipe) -> bool:
    """Tell if the method may read time series. A user's might, which only its code could tell."""
    is_custom = any(step["is_custom"] and step["role"] == "method" for step in recipe)
    return is_custom or any(entry.needs_epochs for entry in _entries(recipe))


def needs_torch(recipe: Recipe) -> bool:
    """Tell if the method is one of the built-in neural networks."""
    return any(entry.needs_torch for entry in _entries(recipe))


def _entries(recipe: Recipe) -> list[Entry]:
    built_in = [step for step in recipe if step["role"] in PARTS and not step["is_custom"]]
    return [PARTS[step["role"]][step["name"]] for step in built_in]

"""The specification of a method: its name and its parameters as plain data, ready to be built."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from eegtransfer.errors import listing, located, require
from eegtransfer.methods import naming, recipe
from eegtransfer.methods.base import Method
from eegtransfer.methods.parameters import (
    combinations,
    configure,
    label_of,
    parameters_of,
    split_tune,
    value_text,
    without_unset,
)


@dataclass(frozen=True)
class MethodSpec:
    """One method with one set of parameters.

    Make one with `MethodSpec.of` or `expand_entries`, which check it. Its fields are plain data:
    ``MethodSpec(**dataclasses.asdict(spec))`` gives it back, also by way of JSON.

    Attributes
    ----------
    name : str
        The name as the user wrote it, such as ``ea-rcsp-war``.
    parameters : mapping
        The parameters that the user set. With ``tune: true`` among them, a list holds the values
        that the method chooses from.
    custom : mapping of str to str
        The user's own parts that the name uses, each with its ``file.py:object``. That text is
        empty where the object itself was given.
    preprocess : mapping
        The preprocessing keys in which the method departs from its study.
    pretrained : sequence of str
        The classes in order, if the shipped statistics join its sources. See `with_pretrained`.
    """

    name: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    custom: Mapping[str, str] = field(default_factory=dict)
    preprocess: Mapping[str, Any] = field(default_factory=dict)
    pretrained: Sequence[str] = field(default_factory=list)

    def __hash__(self) -> int:
        return hash(self.name)

    @classmethod
    def of(
        cls,
        name: str,
        parameters: Mapping[str, Any] | None = None,
        custom: Collection[str] = (),
        preprocess: Mapping[str, Any] | None = None,
    ) -> "MethodSpec":
        """Specify a method, and refuse an unknown name or an unusable parameter.

        Parameters
        ----------
        name : str
            A name such as ``EA-RCSP-wAR``. Letter case does not matter.
        parameters : mapping, optional
            One value for each parameter to set, or lists of values with ``tune: true``.
        custom : collection of str
            The names of the user's own parts, or a mapping from them to ``file.py:object`` or to
            the objects. Only those that the name uses are kept.
        preprocess : mapping, optional
            The preprocessing keys in which the method departs from its study.
        """
        used = {}
        for step in naming.parse(name, custom)[1]:
            if step["is_custom"]:
                place = custom[step["name"]] if isinstance(custom, Mapping) else ""
                used[step["name"]] = str(place) if isinstance(place, str | Path) else ""
        spec = cls(name, dict(parameters or {}), used, dict(preprocess or {}))
        spec._check()
        return spec

    def with_pretrained(self, classes: Sequence[Any]) -> "MethodSpec":
        """Add the statistics that ship with the package to whatever sources the method gets.

        A method that uses no source, such as CSP-LDA, is given back as it is. The label stays.

        Parameters
        ----------
        classes : sequence
            The classes that the labels index: ``left_hand`` and ``right_hand``, in either order.
        """
        if not self.custom and not self.build().needs_sources:
            return self
        require(
            self.standard_name == "recommended" and self.roles[0] != "tuning" and not self.custom,
            f"{self.label} needs the sources' trials, and `pretrained` holds only statistics of "
            "them. Use the method `recommended`, or give recordings as the sources.",
        )
        names = [str(name) for name in classes]
        require(
            sorted(names) == ["left_hand", "right_hand"],
            f"`pretrained` knows the classes left_hand and right_hand, and these are "
            f"{listing(names)}. If they are imagined movements of the hands, give them those "
            "names. Otherwise give recordings of your own classes as the sources.",
        )
        return replace(self, pretrained=names)

    @cached_property
    def standard_name(self) -> str:
        """The name in its standard spelling, such as ``EA-RCSP-wAR``."""
        return naming.parse(self.name, self.custom)[0]

    @cached_property
    def variant(self) -> str:
        """The label that tells it from the method's other variants, such as ``band=4+40 k=20``."""
        return f"{self.preprocess_label} {label_of(self._steps, self.parameters)}".strip()

    @property
    def preprocess_label(self) -> str:
        """The part of `variant` that names the departures from the study's preprocessing."""
        settings = sorted(self.preprocess.items())
        return " ".join(f"{key}={value_text(value)}" for key, value in settings)

    @property
    def label(self) -> str:
        """The name followed by the variant, such as ``RA-TS-MDRM k=20``."""
        return f"{self.name} {self.variant}".strip()

    @property
    def roles(self) -> tuple[str, ...]:
        """The kinds of step that it runs, such as ``alignment``, ``filter`` or ``tuning``."""
        return tuple(step["role"] for step in self._steps)

    @property
    def needs_epochs(self) -> bool:
        """Whether it may read time series.

        True for any whole method of the user's, since only their code can tell. The built method's
        `needs_epochs` is exact.
        """
        return recipe.needs_epochs(self._steps)

    @property
    def needs_torch(self) -> bool:
        """Whether it is one of the built-in neural networks."""
        return recipe.needs_torch(self._steps)

    @property
    def stored_alignment(self) -> str | None:
        """``EA`` or ``RA`` if that is its first step, which is then the same for every target."""
        return recipe.stored_alignment(self._steps)

    @property
    def modules(self) -> tuple[str, ...]:
        """The full names of the package's modules that `build` imports by name."""
        return tuple(dict.fromkeys(map(recipe.module_of, self._steps)))

    @property
    def definition(self) -> list[Any]:
        """Each step's class and arguments as plain data, for a fingerprint of the results.

        It holds all that the registry says of this method, and nothing of any other.
        """
        return list(self._steps)

    def parameters_in(self, role: str) -> dict[str, Any]:
        """Give every parameter of the built-in step in one of its `roles`, defaults included."""
        step = self._steps[self.roles.index(role)]
        fields = parameters_of(step)
        return {name: step["parameters"].get(name, fields[name].default) for name in fields}

    def build(self, custom: Mapping[str, object] | None = None) -> Method:
        """Make a new, unfitted method.

        Parameters
        ----------
        custom : mapping, optional
            The user's objects by name. It must hold every name in `self.custom`.
        """
        return recipe.assemble(self._steps, custom)

    @cached_property
    def _steps(self) -> recipe.Recipe:
        steps = naming.parse(self.name, self.custom)[1]
        if self.pretrained:
            steps[-1]["parameters"]["pretrained"] = list(self.pretrained)
        return configure(steps, self.parameters)

    def _check(self) -> None:
        steps = self._steps
        if not self.custom:  # The user's file is imported only where their method runs.
            recipe.assemble(steps)


def expand_entries(
    entries: Iterable[str | Mapping[str, Any]], custom: Collection[str] = ()
) -> list[MethodSpec]:
    """Expand a study's list of methods into one specification for each variant.

    Parameters
    ----------
    entries : iterable of str or mapping
        Each is a name, or a mapping with ``method``, parameters, and optionally ``preprocess``.
        Lists of values give a variant for each combination, or one in all with ``tune: true``.
    custom : collection of str
        The user's own parts, as for `MethodSpec.of`.

    Returns
    -------
    list of MethodSpec
        No variant stands twice. Those of one method and preprocessing stand together, under the
        spelling of their first entry.
    """
    specs = []
    for entry in entries:
        specs += _expand_entry({"method": entry} if isinstance(entry, str) else entry, custom)
    distinct = []
    for group in group_variants(specs):
        spelling = group[0].name
        for spec in {spec.variant: spec for spec in group}.values():
            distinct.append(spec if spec.name == spelling else replace(spec, name=spelling))
    return distinct


def group_variants(specs: Iterable[MethodSpec]) -> list[list[MethodSpec]]:
    """Group the variants that share a method and its preprocessing, and so can share work."""
    groups: dict[tuple[str, str], list[MethodSpec]] = {}
    for spec in specs:
        groups.setdefault((spec.standard_name, spec.preprocess_label), []).append(spec)
    return list(groups.values())


def _expand_entry(entry: Mapping[str, Any], custom: Collection[str]) -> list[MethodSpec]:
    require("method" in entry, f"The entry {entry} needs 'method'.")
    grid = dict(sorted(entry.items()))
    name, preprocess = grid.pop("method"), grid.pop("preprocess", None) or {}
    steps = naming.parse(name, custom)[1]
    with located(name):
        grid = without_unset(steps, grid)
        values, is_tuned = split_tune(grid)
        parameter_sets = [grid] if is_tuned else combinations(steps, values)
        return [MethodSpec.of(name, chosen, custom, preprocess) for chosen in parameter_sets]

"""Pins, the schema, and the direction of imports."""

import ast
import inspect
import re
import tomllib
from graphlib import TopologicalSorter

import jsonschema
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from support.paths import ROOT

import eegtransfer
from eegtransfer.config.validation import schema
from eegtransfer.datasets.catalogue import CATALOGUE

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
PINS = {
    canonicalize_name(name): version
    for name, version in re.findall(
        r"^([\w.-]+)==(\S+)", (ROOT / "constraints.txt").read_text(), re.M
    )
}
# Each package imports only from those before it.
LAYERS = (
    "methods datasets preprocessing evaluation papers config report decoder api live cli".split()
)


def test_every_requirement_has_a_pin_that_meets_it():
    extras = [line for lines in PROJECT["optional-dependencies"].values() for line in lines]
    for requirement in map(Requirement, PROJECT["dependencies"] + extras):
        assert PINS[canonicalize_name(requirement.name)] in requirement.specifier


def test_the_conda_environments_hold_every_library_at_its_pin():
    found = set()
    for path in (ROOT / "envs").glob("*.yaml"):
        environment = yaml.safe_load(path.read_text())
        assert environment["channels"] == ["conda-forge"]
        for entry in environment["dependencies"]:
            for line in entry["pip"] if isinstance(entry, dict) else [entry]:
                name, _, version = re.sub("==|-base=", "=", line).partition("=")
                name = name.replace("pytorch-cpu", "torch")
                assert name in ("python", "pip") or PINS[name] == version
                found.add(name)
    only_for_planning = {"snakemake", "jsonschema", "psutil", "pygments"}
    assert {Requirement(line).name for line in PROJECT["dependencies"]} - found == only_for_planning


def test_the_schema_is_standard_and_takes_numbers_as_names():
    jsonschema.Draft202012Validator.check_schema(schema())
    dataset = {"files": "{subject}.gdf", "classes": {"left": 769, "right": [770]}, "runs": 1}
    config = {"datasets": {"lab": dataset}, "studies": {"s": {"datasets": "lab", "methods": "MA"}}}
    jsonschema.validate(config, schema())
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(config | {"sead": 1}, schema())


@pytest.mark.parametrize("name", ["config", "demo", "physionet"])
def test_the_shipped_configs_pass_an_independent_validator(name):
    jsonschema.validate(yaml.safe_load((ROOT / f"config/{name}.yaml").read_text()), schema())
    assert schema()["$defs"]["dataset"]["properties"]["catalogue"]["enum"] == list(CATALOGUE)


@pytest.fixture(scope="module")
def imports():
    """For each module of the package, all that it imports, also inside its functions."""
    found = {}
    for path in (ROOT / "src/eegtransfer").rglob("*.py"):
        module = ".".join(path.relative_to(ROOT / "src").with_suffix("").parts)
        found[module] = set()
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                found[module] |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                found[module] |= {node.module, *(f"{node.module}.{a.name}" for a in node.names)}
    return found


def package_of(module):
    return [*module.split("."), ""][1] if module.startswith("eegtransfer.") else None


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(imports, layer):
    names = {name for module in imports if package_of(module) == layer for name in imports[module]}
    assert names
    assert not set(map(package_of, names)) & set(LAYERS[LAYERS.index(layer) + 1 :])
    assert layer == "cli" or not any(name.startswith("snakemake") for name in names)


def test_no_import_runs_in_a_circle(imports):
    ordered = TopologicalSorter(imports).static_order()  # raises CycleError, with the circle
    assert set(imports) <= set(ordered)


def public_callables():
    for name in eegtransfer.__all__:
        exported = getattr(eegtransfer, name)
        if inspect.isfunction(exported) or not issubclass(exported, Exception):
            yield name, exported
        for member_name, member in vars(exported).items():
            if not member_name.startswith("_") and inspect.isfunction(member):
                yield f"{name}.{member_name}", member


def test_every_parameter_of_a_public_name_is_documented():
    undocumented = []
    for name, public in public_callables():
        if public.__module__.startswith("eegtransfer") and public is not eegtransfer.Decoder:
            described = " ".join(re.findall(r"^[*\w, ]+(?= :|$)", inspect.getdoc(public), re.M))
            for parameter in inspect.signature(public).parameters.keys() - {"self"}:
                if parameter not in re.findall(r"\w+", described):
                    undocumented.append(f"{name}({parameter})")
    assert not undocumented

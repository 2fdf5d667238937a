"""Pins, the schema, and the direction of imports."""

import re
import subprocess
import sys
import tomllib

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
LAYERS = [  # each imports only from those before it
    "methods",
    "datasets",
    "preprocessing",
    "evaluation",
    "report",
    "config",
    "api",
    "live",
    "cli",
]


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
    only_for_planning = {"snakemake", "jsonschema", "psutil"}
    assert {Requirement(line).name for line in PROJECT["dependencies"]} - found == only_for_planning


def test_every_rule_that_runs_something_has_its_own_script_environment_log_and_resources():
    text = "".join(path.read_text() for path in (ROOT / "workflow/rules").glob("*.smk"))
    rules = re.split(r"^ *(?:rule|checkpoint)\b", text, flags=re.M)
    rules = [rule for rule in rules if "shell:" in rule]
    scripts = [re.search(r'launch\("(.*?)"', rule)[1] for rule in rules]
    assert sorted(scripts) == sorted(p.name for p in (ROOT / "workflow/scripts").glob("*.py"))
    for rule in rules:
        assert all(key in rule for key in ("output:", "conda:", "log:"))
        assert "localrule: True" in rule or ("mem_mb=" in rule and "runtime=" in rule)


def test_the_schema_is_standard_and_takes_numbers_as_names():
    jsonschema.Draft202012Validator.check_schema(schema())
    dataset = {"files": "{subject}.gdf", "classes": {"left": 769, "right": [770]}, "runs": 1}
    config = {"datasets": {"lab": dataset}, "studies": {"s": {"datasets": "lab", "methods": "MA"}}}
    jsonschema.validate(config, schema())
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(config | {"sead": 1}, schema())


@pytest.mark.parametrize("name", ["config", "demo"])
def test_the_shipped_configs_pass_an_independent_validator(name):
    jsonschema.validate(yaml.safe_load((ROOT / f"config/{name}.yaml").read_text()), schema())
    assert schema()["$defs"]["dataset"]["properties"]["catalogue"]["enum"] == list(CATALOGUE)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    text = "".join(path.read_text() for path in (ROOT / "src/eegtransfer" / layer).rglob("*.py"))
    imported = set(re.findall(r"from eegtransfer\.(\w+)", text))
    assert not imported & set(LAYERS[LAYERS.index(layer) + 1 :])
    assert layer == "cli" or not re.search(r"(import|from) snakemake", text)


def test_a_job_of_a_csp_pipeline_imports_no_heavy_library():
    code = (
        "import sys, eegtransfer.evaluation.jobs, eegtransfer.config.description;"
        "from eegtransfer.methods import naming, recipe;"
        "recipe.assemble(naming.parse('EA-RCSP-wAR')[1]);"
        "print(*{'sklearn', 'pandas', 'scipy', 'mne', 'pyriemann'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_the_public_names_exist_and_are_documented():
    assert all(getattr(eegtransfer, name).__doc__ for name in eegtransfer.__all__)

"""The manual's code runs, and the manual leaves nothing out."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import studies, synthetic
from support.paths import ROOT

import eegtransfer
from eegtransfer.cli.main import main
from eegtransfer.config.validation import schema
from eegtransfer.evaluation.collect import COLUMNS
from eegtransfer.methods.registry import ALIASES, PARTS

PEOPLE = ["anna", "ben", "cleo"]


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")


def follow(name, folder, variables=None):
    """Save each block that has a title, and run the others."""
    variables = variables or {}
    for language, title, code in re.findall(
        r'```(\w+)(?: title="(.*?)")?\n(.*?)```', page(name), re.S
    ):
        if title:
            (folder / title).write_text(code)
        elif language == "python":
            exec(code, variables)
        elif language == "sh":
            for line in code.splitlines():
                studies.command(folder, *shlex.split(line)[1:])
    return variables


@pytest.fixture
def lab(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed, name in enumerate(PEOPLE):
        synthetic.save_raw(synthetic.raw(seed), tmp_path / f"recordings/{name}/run1.edf")
    return tmp_path


def test_the_tutorial(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = [f"recordings/{name}" for name in re.findall(r"^  (\S+\.edf)$", page("tutorial"), re.M)]
    for seed, name in enumerate([*names, "new/monday.edf", "new/tuesday.edf"]):
        recording = synthetic.raw(seed)
        synthetic.save_raw(
            recording.set_annotations(None) if "rest" in name else recording, Path(name)
        )
    Path("recordings/notes.txt").write_text("Cleo's cap was loose.\n")

    assert main(["init", "recordings", "--classes", "left", "right", "-o", "first.yaml"]) == 0
    table = pd.read_csv("first_recordings.tsv", sep="\t", dtype=str, keep_default_na=False)
    table["reason"] = table["reason"].str.partition(":")[0]
    rows = table[["file", "subject", "session", "use", "reason"]].to_numpy()
    assert "\n".join(f"| {' | '.join(row)} |".replace("  ", " ") for row in rows) in page(
        "tutorial"
    )

    follow("tutorial", tmp_path)
    assert len(Path("tuesday.csv").read_text().splitlines()) > 1
    cells = studies.read_accuracy("results/recordings/accuracy.csv")
    assert sorted(set(cells["target"])) == ["Anna", "Ben", "Cleo"]
    assert cells["method"].nunique() == 7 and cells["accuracy"].mean() > 75
    assert Path("results/report.html").exists()


def test_the_walk_through_of_an_own_method(lab):
    follow("own-method", lab)
    means = (
        studies.read_accuracy(lab / "results/idea/accuracy.csv")
        .groupby(["method", "variant"])["accuracy"]
        .mean()
    )
    assert len(means) == 5 and means.min() > 75
    assert "EA-Contrast (target share = 0.8)" in (lab / "results/report.html").read_text()


def test_the_page_of_the_library(lab):
    X, y = (np.concatenate(arrays) for arrays in zip(*map(synthetic.epochs, range(3)), strict=True))
    made = follow("library", lab, {"X": X, "y": y, "subjects": np.repeat(PEOPLE, 40)})
    assert made["search"].best_score_ > 0.8 and len(made["curve"]) == 3 * 3 * 3 * 5


def test_the_page_of_the_decoder(lab):
    studies.write_config(lab, "recordings/{subject}/*.edf")
    for seed, day in enumerate(("monday", "tuesday"), start=8):
        synthetic.save_raw(synthetic.raw(seed), lab / f"new/{day}.edf")
    last = follow("decoder", lab)
    predicted = pd.read_csv(lab / "tuesday.csv").iloc[-1]
    assert (last["label"], last["score"]) == (predicted["label"], pytest.approx(predicted["score"]))


def words_of(rule):
    """Every key and every allowed word in a part of the schema."""
    if isinstance(rule, dict):
        yield from rule.get("properties", ())
        yield from rule.get("enum", ())
        for inner in rule.values():
            yield from words_of(inner)


def test_every_config_key_is_documented_and_used():
    words = set(words_of(schema()))
    assert {"seed", "stand_in", "shrinkage", "causal_fir"} < words
    assert not {word for word in words if f"`{word}`" not in page("config") + page("papers")}
    files = [*(ROOT / "src").rglob("*.py"), *(ROOT / "workflow").rglob("*.smk")]
    source = "".join(path.read_text() for path in files)
    only_by_exclusion = {"as_recorded", "random", "zero_phase_fir"}
    assert not {word for word in words - only_by_exclusion if f'"{word}"' not in source}


def test_every_method_column_and_public_name_is_documented(capsys):
    main(["methods"])
    listed = capsys.readouterr().out
    for name in [*ALIASES, *(name for role in PARTS.values() for name in role)]:
        assert f"  {name} " in listed and (name in page("methods"))
    assert all(f"`{column}`" in page("results") for column in COLUMNS)
    assert all(f"`{name}`" in page("library") for name in eegtransfer.__all__)


@pytest.mark.parametrize(
    "path",
    [
        ROOT / "README.md",
        ROOT / "CHANGELOG.md",
        ROOT / "config/README.md",
        *sorted((ROOT / "docs").glob("*.md")),
    ],
    ids=lambda p: p.name,
)
def test_links_lead_somewhere(path):
    for file, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)\)", path.read_text(encoding="utf-8")
    ):
        target = Path(path.parent, file or path.name)
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]

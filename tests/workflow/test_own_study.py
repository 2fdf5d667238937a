"""A user's study, with names that a shell, a spreadsheet, LaTeX or a browser could mistake."""

import csv
import json

import pandas as pd
import pytest
from scipy import stats
from support import studies, synthetic
from support.browser import needs_chromium, opened

SUBJECTS = ["007", "NA", "=1+1", "<b>Zoë & $(touch x)'s_{50%}"]
CLASSES = {"<script>$\\frac{": "left", "right": "right"}
SURE = """
from sklearn.dummy import DummyClassifier

class sure(DummyClassifier):
    needs_epochs = False
"""


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    def last_is_swapped(arrays, index):
        swapped = synthetic.CLASSES[(arrays["labels"] == "left").astype(int)]
        return arrays | {"labels": swapped if index == 3 else arrays["labels"]}

    folder = tmp_path_factory.mktemp("own") / 'Zoë\'s "$HOME" lab'
    synthetic.write_arrays(folder / "my [data] <old>", last_is_swapped, 4, "covariances", SUBJECTS)
    study = {
        "datasets": "lab",
        "methods": ["ea-ccsp-clda", "EA-RCSP-wAR"],
        "protocol": {"n_labeled": [0, 8, 16], "repeats": 3},
    }
    both = {
        "trial": study,
        "live run": study
        | {"protocol": {"n_labeled": 8, "draw": "online"}, "methods": [*study["methods"], "Sure"]},
    }
    studies.write_config(
        folder,
        "my [data] <old>/{subject}.npz",
        {"classes": CLASSES, "caveat": "--DRAFT--"},
        {"studies": both, "methods": {"Sure": "sure.py:sure"}},
    )
    with (folder / "config.yaml").open("a") as file:
        file.write("# 007 is the director\n")
    (folder / "sure.py").write_text(SURE)
    return folder, studies.run(folder)


def table(folder, name):
    return pd.read_csv(folder / f"results/trial/tables/{name}_lab.csv", index_col="Method")


def test_names_stay_text(finished):
    folder, _ = finished
    with (folder / "results/trial/accuracy.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert {row["target"] for row in rows} == {"007", "NA", "'=1+1", SUBJECTS[3]}
    assert {row["method"] for row in rows} == {"ea-ccsp-clda", "EA-RCSP-wAR"}
    assert not list(folder.rglob("x"))
    latex = (folder / "results/trial/tables/subjects_lab.tex").read_text()
    escaped = r"\textless{}b\textgreater{}Zoë \& \$(touch x)'s\_\{50\%\}"
    assert all(word in latex for word in escaped.split())
    page = (folder / "results/report.html").read_text()
    assert "&lt;b&gt;Zoë" in page and "<b>" not in page and "<script>" not in page
    assert "--DRAFT--" in page


def test_what_is_made_to_be_shared_holds_no_path_file_name_or_comment(finished):
    results = finished[0] / "results"
    for path in results.rglob("*.*"):
        is_private = {"logs", "data", "jobs", "checks"} & set(path.relative_to(results).parts)
        if path.is_file() and not is_private:
            content = path.read_bytes()
            words = (b"$HOME", b"my [data]", b".npz", b"the director", bytes(results.parents[1]))
            assert not [word for word in words if word in content], path


def test_the_ranking_is_paired_over_subjects_against_a_baseline_that_was_not_asked_for(finished):
    folder, _ = finished
    cells = pd.concat(
        studies.read_accuracy(folder / f"results/trial/{n}.csv") for n in ("accuracy", "reference")
    )
    scores = cells.query("n_labeled > 0").pivot_table(
        index="target", columns="method", values="accuracy"
    )
    pair = table(folder, "pairs").query("Against == 'EA-RCSP-wAR'").loc["CSP-LDA"]
    theirs = stats.ttest_rel(scores["CSP-LDA"], scores["EA-RCSP-wAR"])
    assert [pair["Low"], pair["High"]] == pytest.approx(theirs.confidence_interval(), abs=1e-3)
    assert table(folder, "ranking")["Accuracy"].tolist() == pytest.approx(
        sorted(scores.mean())[::-1], abs=1e-3
    )


def test_the_subject_with_swapped_classes_is_harmed_and_draws_a_warning(finished):
    folder, output = finished
    assert "Zoë" in table(folder, "harm").loc["EA-CCSP-CLDA", "Who, and by how many points"]
    assert f"{SUBJECTS[3]} of lab scores far under chance" in output


def test_a_method_that_predicts_one_class_draws_a_warning(finished):
    assert "Sure scores exactly 50% in every cell" in finished[1]


def test_online_results_are_kept_apart(finished):
    cells = studies.read_accuracy(finished[0] / "results/live~20run/accuracy.csv")
    assert set(cells["mode"]) == {"online"}
    assert cells["accuracy"].isna().equals(cells["method"] == "EA-RCSP-wAR")
    assert "offline only" in (finished[0] / "results/report.html").read_text()


@needs_chromium
def test_the_page_loads_alone(finished):
    with opened(finished[0] / "results/report.html", 375) as page:
        assert page.locator("h2").all_inner_texts() == [
            "Summary",
            "trial",
            "live run",
            "Provenance",
        ]


def test_methods_with_their_own_preprocessing_share_trials_draws_and_a_ranking(tmp_path):
    synthetic.write_recordings(tmp_path)
    later = {"window": [2.5, 4.5]}  # which the last trial does not have
    methods = [
        "EA-BL2",
        {"method": "EA-BL2", "preprocess": {"band": [8, 13]}},
        {"method": "FB-EA-BL2", "preprocess": later},
    ]
    studies.write_config(tmp_path, "{subject}.fif", methods=methods, under_test="ea-bl2 band=8+13")
    studies.run(tmp_path, "results/trial/tables/ranking_lab.csv")
    files = tmp_path.glob("results/trial/cells/lab/*/1/s0/**/n008_r001.json")
    cells = [json.loads(file.read_text()) for file in files]
    assert {cell["variant"] for cell in cells} == {"", "band=8+13", "window=2.5+4.5"}
    assert len({str([c["labeled"], c["test"], c["true_labels"]]) for c in cells}) == 1
    assert len({str(cell["scores"]) for cell in cells}) == 4 and cells[0]["n_test"] == 23 - 8
    assert len(table(tmp_path, "ranking")) == 4

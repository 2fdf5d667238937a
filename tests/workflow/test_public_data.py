"""Planning the replication, and going on without a data set. Downloads go to a loopback mirror."""

import json
import re

from support import studies, synthetic
from support.paths import ROOT
from support.server import serving

from eegtransfer.config.description import caveats_of
from eegtransfer.config.loading import Config
from eegtransfer.config.plan_recordings import plan_downloads, plan_epochs


def test_a_dry_run_plans_the_five_papers_from_the_official_downloads(tmp_path):
    output = studies.snakemake(tmp_path, "-n", "--snakefile", ROOT / "Snakefile")
    outputs = re.findall(r"^ +output: results/(\S+)", output, re.M)
    assert sum(path.startswith("data/downloads/") for path in outputs) == 3
    assert sum(path.endswith("/accuracy.csv,") for path in outputs) == 5
    assert sum(path.endswith("/report.html,") for path in outputs) == 5
    assert not (tmp_path / "results").exists()


def test_the_default_config_is_what_the_papers_did(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    papers = Config(ROOT / "config/config.yaml").studies
    caveats = {
        name: [c for part in study.parts for c in caveats_of(study, part, simulate=False)]
        for name, study in papers.items()
    }
    assert caveats.pop("tu2012") == ["Stand-in for NIPS 2001 workshop: not a replication"]
    assert caveats == {"wu2020": [], "he2017": [], "he2019": [], "dai2018": []}
    sizes = [(len(p.methods), p.cells_per_target) for p in papers["wu2020"].parts]
    assert sizes == [(17, 180), (13, 180)]


def test_supplied_nips_files_replace_the_stand_in(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "resources/nips2001/subject1").mkdir(parents=True)
    (tmp_path / "resources/nips2001/subject1/alldata.bin").touch()
    [part] = Config(ROOT / "config/config.yaml").studies["tu2012"].parts
    assert (part.dataset.name, part.preprocess["window"], part.stands_in_for) == (
        "nips2001",
        [4, 6],
        None,
    )


def test_a_missing_or_cut_file_stops_no_other_study_and_loses_no_result(shared, tmp_path):
    files = sorted((shared / "data/physionet").glob("S00[12]/*.edf"))
    answers = {}
    synthetic.write_arrays(tmp_path, kind="covariances")
    with serving(answers) as (address, asked):
        datasets = {
            "lab": {"files": "{subject}.npz", "classes": ["left", "right"]},
            "fists": {"catalogue": "physionet", "subjects": [1, "S002"], "mirror": address},
        }
        study = {"protocol": {"n_labeled": 0}, "methods": "BL2"}
        both = {"own": study | {"datasets": "lab"}, "public": study | {"datasets": "fists"}}
        studies.write_config(tmp_path, top={"datasets": datasets, "studies": both})

        output = studies.run(tmp_path)
        for text in (output, (tmp_path / "results/report.html").read_text()):
            assert "HTTP 404" in text and "resources/physionet/S001/S001R04.edf" in text
        own = studies.stamps(tmp_path, "results/own/**/*")

        placed = tmp_path / "resources/physionet/S001/S001R04.edf"
        placed.write_bytes(files[0].read_bytes())
        stamp = placed.stat().st_mtime_ns
        answers |= {
            f"/{file.parent.name}/{file.name}": [(200, file.read_bytes(), {})] for file in files
        }
        asked.clear()
        studies.run(tmp_path, "accuracy")
        assert len(asked) == 5 and studies.stamps(tmp_path, "results/own/**/*") == own
        assert len(studies.read_accuracy(tmp_path / "results/public/accuracy.csv")) == 2

        finished = studies.stamps(tmp_path, "results/public/**/*")
        cut = tmp_path / "resources/physionet/S002/S002R08.edf"
        cut.write_bytes(cut.read_bytes()[:100_000])
        output = studies.run(tmp_path, "public", succeeds=False)
        assert "Subject S002" in output[-1000:] and "no study has its data" in output
        cut.unlink()
        assert studies.jobs_in(studies.run(tmp_path, "accuracy")) == ["Fetching"]
        assert studies.stamps(tmp_path, "results/public/**/*") == finished

        studies.run(tmp_path, "--delete-all-output")
        assert len(asked) == 6 and placed.stat().st_mtime_ns == stamp


def test_a_moabb_set_is_fetched_by_the_download_target_and_sizes_its_jobs(tmp_path, monkeypatch):
    arguments = {"n_subjects": 2, "event_list": ["left", "right"], "n_sessions": 1, "n_runs": 1}
    fake = {"files": None, "moabb": "FakeDataset", "moabb_arguments": arguments}
    path = studies.write_config(tmp_path, dataset=fake, methods="MDRM")
    assert studies.jobs_in(studies.run(tmp_path, "download")) == ["Fetching"]
    [record] = tmp_path.glob("results/data/downloads/*.json")
    record.write_text(json.dumps(json.loads(record.read_text()) | {"megabytes": {"1": 4000}}))
    monkeypatch.chdir(tmp_path)
    config = Config(path)
    _, jobs = plan_epochs(config, config.datasets["lab"], False, plan_downloads(config))
    assert [job.input_mb() for job in jobs] == [1000, 0]

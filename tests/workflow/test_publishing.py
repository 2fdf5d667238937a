"""The guide from a change of wAR to an archive, and what that archive holds and refuses."""

import re
import shlex
import shutil
import zipfile
from base64 import b64decode

import pytest
from support import studies, synthetic
from support.paths import ROOT

from eegtransfer.cli.main import main

COMMENT = "Anna Private came on Monday"
RECORDING = "anna_private_monday"


@pytest.fixture(scope="module")
def followed(tmp_path_factory):
    """A lab's folder after the guide, with a comment and an absolute path in its config."""
    folder = tmp_path_factory.mktemp("secret_lab")
    for seed in range(3):
        synthetic.save_raw(synthetic.raw(seed), folder / f"recordings/p{seed}/{RECORDING}.edf")
    guide = (ROOT / "docs/publishing.md").read_text(encoding="utf-8")
    for title, code in re.findall(r'```\w+(?: title="(.*?)")?\n(.*?)```', guide, re.S):
        if title.endswith(".yaml"):
            code = f"# {COMMENT}\n" + code.replace("files: ", f"files: {folder}/")
        if title:
            (folder / title).write_text(code)
        else:
            studies.command(folder, *shlex.split(code)[1:])
    return folder


@pytest.fixture
def lab(followed, monkeypatch):
    monkeypatch.chdir(followed)
    return followed


def test_the_variant_is_set_against_the_papers_method_and_the_questions_are_answered(lab):
    pairs = (lab / "results/main/tables/pairs_lab.csv").read_text()
    assert "EA-RCSP-ClassGaps overall_share=0,EA-RCSP-wAR" in pairs
    page = (lab / "results/report.html").read_text()
    for question in ("Who gains", "How many sources", "Which sources help", "How much does"):
        assert question in page
    cells = studies.read_accuracy(lab / "results/main/accuracy.csv")
    unchanged = cells.loc[cells["variant"] == "overall_share=1", "auc"].tolist()
    assert unchanged == cells.loc[cells["method"] == "EA-RCSP-wAR", "auc"].tolist()


def test_no_member_holds_eeg_a_path_a_recordings_name_or_a_comment(lab):
    with zipfile.ZipFile(lab / "supplement.zip") as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    tops = {name.partition("/")[0] for name in members}
    assert tops == {"config.yaml", "versions.json", "recordings", "methods", "results"}
    assert members["methods/variant.py"] == (lab / "variant.py").read_bytes()
    assert members["recordings/lab.tsv"].count(b"\n") == 4
    for name, content in members.items():
        assert re.fullmatch(r".*\.(yaml|json|tsv|py|csv|tex|txt|html|pdf|png)", name)
        assert not {"cells", "data", "jobs", "logs"} & set(name.split("/"))
        embedded = [b64decode(text) for text in re.findall(rb"base64,([\w+/=]+)", content)]
        for private in (lab.name, str(lab.parent), str(ROOT), RECORDING, COMMENT):
            assert private.encode() not in b"".join([name.encode(), content, *embedded]), name


def test_an_archive_redraws_the_same_tables_with_no_recording_and_runs_none_of_its_code(
    followed, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    shutil.unpack_archive(followed / "supplement.zip", tmp_path)
    (tmp_path / "methods/variant.py").write_text("raise SystemExit('The code was run.')")
    drawn = [*tmp_path.glob("results/*/tables/*"), *tmp_path.glob("results/*.csv")]
    before = {path: path.read_bytes() for path in drawn}
    remade = [*tmp_path.rglob("report.html"), *tmp_path.glob("results/*/figures/*")]
    for path in [*drawn, *remade]:
        path.unlink()
    assert main(["report", "."]) == 0
    assert {path: path.read_bytes() for path in drawn} == before and len(before) > 20
    assert all(path.exists() for path in remade)


def test_a_file_is_replaced_only_when_asked_and_a_folder_must_be_an_archive(lab, capsys):
    arguments = ["archive", "paper.yaml", "--output", "old.zip"]
    (lab / "old.zip").write_text("mine")
    assert "--overwrite" in studies.refusal(capsys, *arguments)
    assert (lab / "old.zip").read_text() == "mine"
    assert main([*arguments, "--overwrite"]) == 0
    assert (lab / "old.zip").read_bytes() == (lab / "supplement.zip").read_bytes()
    assert "no unpacked archive" in studies.refusal(capsys, "report", "results")


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        ("paper.yaml", "repeats: 3", "repeats: 4", "not those of this config"),
        ("paper.yaml", "  main:", "  renamed:", "study renamed are missing"),
        ("paper.yaml", "overall_share=0", "overall_share=1", "not those of this config"),
        ("variant.py", "gaps[:2]", "gaps[:1]", "not those of this config"),
        ("variant.py", "\n\n\n", "\n# from FOLDER/notes.txt\n", "would give away"),
        ("results/main/tables/ranking_lab.csv", "wAR", "mine", "changed after the run"),
    ],
)
def test_stale_or_edited_results_and_local_paths_are_refused(lab, capsys, file, old, new, cause):
    before = (lab / file).read_text()
    try:
        (lab / file).write_text(before.replace(old, new.replace("FOLDER", str(lab))))
        assert cause in studies.refusal(capsys, "archive", "paper.yaml", "--output", "new.zip")
    finally:
        (lab / file).write_text(before)
    assert not (lab / "new.zip").exists()

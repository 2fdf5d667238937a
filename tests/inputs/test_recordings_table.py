"""Who a recording belongs to, and in what order: the recordings table, patterns and BIDS."""

import unicodedata
from pathlib import Path

import numpy as np
import pytest
from support import studies, synthetic

from eegtransfer import InputError
from eegtransfer.cli.main import main
from eegtransfer.config.loading import Config

FILES = ["007/z.npz", "007/a.npz", "Zoë/1.npz", "Zoë/old.npz"]
TABLE = (
    "file\tsubject\tsession\tuse\n007/z.npz\t007\tone\tyes\n007/a.npz\t007\ttwo\tyes\n"
    "Zoë/1.npz\tZoë\tone\tyes\nZoë/old.npz\tZoë\tone\tno\n"
)
ONLINE = {"draw": "online", "n_labeled": [8], "repeats": 1}


def touch(folder, names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()


def with_table(folder, text, encoding="utf-8", dataset=None, **study):
    (folder / "table.tsv").write_bytes(text.encode(encoding))
    return studies.write_config(
        folder, None, {"recordings": "table.tsv"} | (dataset or {}), **study
    )


def files_in(config):
    """Each subject's files, in the order in which a study reads them."""
    found = {}
    for subject in studies.first_part(config).subjects():
        found[subject["name"]] = [Path(file["path"]).stem for file in subject["files"]]
    return found


SAVED = {
    "plain": (TABLE, "utf-8"),
    "Excel's Unicode text": (TABLE.replace("\n", "\r\n"), "utf-16"),
    "German Excel": (
        TABLE.replace("\t", ";").replace("yes", "WAHR").replace(";no", ";FALSCH") + ";;;\n" * 3,
        "cp1252",
    ),
    "numbers": (
        TABLE.replace("\t007\t", "\t7\t").replace("yes", "1").replace("\tno", "\t0"),
        "utf-8",
    ),
    "ticks": (TABLE.replace("yes", "x").replace("\tno", "\t"), "utf-8-sig"),
    "only the exceptions": (TABLE.replace("yes", ""), "utf-8"),
    "Windows paths": (TABLE.replace("/", "\\").replace("\t", ","), "utf-8"),
    "a title and notes": (
        "Our study\n\n" + TABLE.replace("file\tsubject", "File \tSubject").replace("\n", "\tok\n"),
        "utf-8",
    ),
    "decomposed accents": (TABLE.replace("Zoë/", unicodedata.normalize("NFD", "Zoë/")), "utf-8"),
}


@pytest.mark.parametrize("saved", SAVED)
def test_the_table_reads_back_however_it_is_saved(saved, tmp_path):
    touch(tmp_path, FILES)
    config = with_table(tmp_path, *SAVED[saved], protocol=ONLINE)
    assert files_in(config) == {"007": ["z", "a"], "Zoë": ["1"]}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("007/a.npz", "007/b.npz", "row 3: there is no file 007/b.npz. Correct the cell `file`"),
        ("007/a.npz", "007/z.npz", "row 3: its `file` also stands in row 2"),
        ("\t007\ttwo", "\t\ttwo", "row 3: `subject` is empty"),
        ("\ttwo\t", "\t\t", "row 3: subject 007 has a `session` in only one of rows 2 and 3"),
        ("\tno", "\tmaybe", "row 5: `use` is 'maybe'"),
        ("\tno", "\t", "row 5: `use` is empty"),
        ("yes", "no", "no row is in use"),
        ("session", "person", "row 3: subject 007 is the person two, and in row 2 one"),
        ("session", "sesion", "'sesion' would be passed over. Call it `session`"),
        ("subject", "who", "no header with the columns `file` and `subject`"),
    ],
)
def test_an_error_names_the_row_and_the_cell(old, new, message, tmp_path, capsys):
    touch(tmp_path, FILES)
    assert message in studies.refusal(
        capsys, "check", with_table(tmp_path, TABLE.replace(old, new))
    )


def test_names_that_differ_in_case_or_form_are_one_subject(tmp_path):
    touch(tmp_path, ["Zoë_1.npz", unicodedata.normalize("NFD", "ZOË_2.npz"), "bo_1.npz"])
    config = studies.write_config(tmp_path, "{subject}_*.npz", {"subjects": ["zoë", "Bo"]})
    assert sorted(map(len, files_in(config).values())) == [1, 2]


def test_two_caps_of_one_person_are_not_each_others_source(tmp_path, capsys):
    synthetic.write_arrays(tmp_path)
    rows = "file,subject,person\ns0.npz,gel,Ann\ns1.npz,dry,ann\n"
    assert "one person (dry, gel)" in studies.refusal(capsys, "check", with_table(tmp_path, rows))
    subjects = studies.first_part(with_table(tmp_path, rows + "s2.npz,Bo,\n")).subjects()
    assert [subject["person"] for subject in subjects] == ["bo", "lab/gel", "lab/gel"]


def test_a_numbered_name_is_one_person_only_where_something_says_so(tmp_path):
    touch(tmp_path, [f"{lab}/{name}.npz" for lab in "ab" for name in ("s1", "s2", "ann")])
    (tmp_path / "c.csv").write_text("file,subject,person\nb/s2.npz,dry,S2\n")
    origins = {"a": {"files": "a/{subject}.npz"}, "b": {"files": "b/{subject}.npz"}}
    origins |= {"a_again": origins["a"], "c": {"recordings": "c.csv"}}
    datasets = {name: keys | {"classes": [1, 2]} for name, keys in origins.items()}
    config = studies.write_config(tmp_path, top={"datasets": datasets}, datasets="a")
    a, b, a_again, c = (dataset.person for dataset in Config(config).datasets.values())
    assert a("s1") == a_again("s1") != b("s1")
    assert a("ann") == b("ann") and b("s2") == c("dry")


def test_check_says_who_stands_in_two_data_sets(tmp_path, capsys):
    for day in range(2):
        for seed in range(2):
            epochs, labels = synthetic.epochs(10 * day + seed)
            np.savez(tmp_path / f"day{day}_s{seed}.npz", epochs=epochs, labels=labels)
    classes = sorted(set(labels.tolist()))
    days = {f"day{n}": {"files": f"day{n}_{{subject}}.npz", "classes": classes} for n in range(2)}
    config = studies.write_config(tmp_path, top={"datasets": days}, datasets=list(days))
    assert main(["check", str(config)]) == 0
    assert "one person each: s0, s1" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("names", "pattern", "keys"),
    [
        (["run2", "run10"], "*", {}),
        (["day2/run2", "day10/run1"], "{session}/*", {}),
        (["0train", "1test"], "{session}", {}),
        (["2021-12-30", "2022-01-05"], "{session}", {}),
        (["train", "test"], "{session}", {"sessions": ["train", "test"]}),
        (["day2", "day1"], "{session}", {"sessions": ["day2", "day1"]}),
    ],
)
def test_numbers_or_the_list_of_sessions_state_the_order(names, pattern, keys, tmp_path):
    touch(tmp_path, [f"ann/{name}.npz" for name in names])
    config = studies.write_config(tmp_path, f"{{subject}}/{pattern}.npz", keys, protocol=ONLINE)
    assert files_in(config) == {"ann": [Path(name).name for name in names]}


@pytest.mark.parametrize("draw", ["online", "split"])
@pytest.mark.parametrize(
    ("names", "pattern", "remedy"),
    [
        (["train", "test"], "{session}", "under the data set's `sessions`"),
        (["train1", "test2"], "*", "in a `recordings` table"),
        (["30-12-2021", "05-01-2022"], "{session}", "under the data set's `sessions`"),
    ],
)
def test_words_state_no_order(names, pattern, remedy, draw, tmp_path):
    touch(tmp_path, [f"ann/{name}.npz" for name in names])
    files = f"{{subject}}/{pattern}.npz"
    assert len(files_in(studies.write_config(tmp_path, files))["ann"]) == 2
    with pytest.raises(InputError, match=f"recording order.*came first.*{remedy}"):
        files_in(studies.write_config(tmp_path, files, protocol={"draw": draw}))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("sub-1_sessions.tsv", "session_id\tacq_time\nses-post\t2020-02-01\nses-pre\t2020-01-09\n"),
        ("ses-{0}/sub-1_ses-{0}_scans.tsv", "filename\tacq_time\neeg/sub-1_ses-{0}_eeg.edf\t{1}\n"),
    ],
)
def test_bids_states_the_order_by_its_times(name, text, tmp_path):
    times = {"pre": "2020-01-09T10:00:00", "post": "2020-02-01T09:00:00"}
    touch(tmp_path, [f"sub-1/ses-{when}/eeg/sub-1_ses-{when}_eeg.edf" for when in times])
    config = studies.write_config(tmp_path, None, {"bids": "."}, protocol=ONLINE)
    with pytest.raises(InputError, match="post or pre came first"):
        files_in(config)
    for when, time in times.items():
        (tmp_path / "sub-1" / name.format(when)).write_text(text.format(when, time))
    assert files_in(config) == {"1": ["sub-1_ses-pre_eeg", "sub-1_ses-post_eeg"]}


def test_online_the_labels_come_from_the_first_row(tmp_path):
    synthetic.write_arrays(tmp_path)
    rows = "file,subject,session\ns1.npz,ann,train\ns0.npz,ann,test\ns2.npz,bo,train\n"
    cells = studies.cells_of(with_table(tmp_path, rows, protocol=ONLINE, methods="CSP4-LDA"))
    labels = np.concatenate([np.load(tmp_path / f"s{seed}.npz")["labels"] for seed in (1, 0)])
    assert list(cells["true_labels"][0]) == (labels[8:] == "right").astype(int).tolist()


@pytest.mark.parametrize("pattern", [None, "{stem}_cues.tsv"])
def test_each_run_gets_its_own_tables_though_its_name_is_not_quite_bids(pattern, tmp_path):
    stems = [f"sub-{subject}_run{run}" for subject in "ab" for run in (1, 2)]
    endings = ".fif", "_events.tsv", "_channels.tsv", "_cues.tsv"
    touch(tmp_path, [stem + ending for stem in stems for ending in endings])
    table = "file\tsubject\n" + "".join(f"{stem}.fif\t{stem[4]}\n" for stem in stems)
    config = with_table(tmp_path, table, dataset={"events": pattern})
    files = [file for subject in studies.first_part(config).subjects() for file in subject["files"]]
    ending = "_cues.tsv" if pattern else "_events.tsv"
    assert [Path(file["events"]).name for file in files] == [stem + ending for stem in stems]
    assert [Path(file["bad_channels"]).name for file in files] == [
        f"{s}_channels.tsv" for s in stems
    ]


@pytest.mark.parametrize(
    ("february", "march", "is_stated"),
    [
        *[(f"28{dash}02{dash}2024", f"04{dash}03{dash}2024", False) for dash in ("", "-", ".")],
        ("28-02-24", "04-03-24", False),
        ("28_02_24", "04_03_24", False),
        ("280224", "040324", False),
        ("run1_101530", "run2_102210", True),
        ("day1_10-15-30", "day2_09-22-10", True),
        ("S01_02_28", "S01_03_04", True),
        ("28Feb2024", "4March2024", False),
        ("20240228", "20240304", True),
        ("2024-02-28 10-11-12", "2024-03-04 09-11-12", True),
        ("1 marker", "2 marker", True),
    ],
)
def test_a_date_states_an_order_only_if_it_starts_with_the_year(
    february, march, is_stated, tmp_path
):
    touch(tmp_path, [f"{name}/{day}.npz" for name in ("anna", "bob") for day in (february, march)])
    config = studies.write_config(tmp_path, "{subject}/{session}.npz", protocol=ONLINE)
    if is_stated:
        assert files_in(config)["anna"] == [february, march]
    else:
        with pytest.raises(InputError, match="order"):
            files_in(config)


def test_the_spelling_of_a_tables_path_does_not_make_two_people_of_one(tmp_path):
    touch(tmp_path, FILES)
    (tmp_path / "table.tsv").write_text(TABLE, encoding="utf-8")
    datasets = {
        name: {"recordings": path, "classes": ["left", "right"]}
        for name, path in (("lab", "table.tsv"), ("again", "./table.tsv"))
    }
    config = Config(studies.write_config(tmp_path, top={"datasets": datasets}))
    assert config.datasets["lab"].person("007") == config.datasets["again"].person("007")


def test_a_persons_real_name_is_replaced_by_their_first_subjects(tmp_path):
    touch(tmp_path, FILES[:3])
    people = zip(FILES, ["S1", "S2", "S3"], ["Anna Meyer", "Ben", "anna meyer"], strict=False)
    config = with_table(tmp_path, "file\tsubject\tperson\n" + "\n".join(map("\t".join, people)))
    found = [subject["person"] for subject in studies.first_part(config).subjects()]
    assert found == ["lab/s1", "lab/s2", "lab/s1"]

"""Events tables as spreadsheets and people save them."""

import pytest
from support import studies, synthetic

from eegtransfer import InputError, calibrate
from eegtransfer.datasets.readers.events_table import read_events
from eegtransfer.datasets.recording import NO_EVENTS

CLEAN = "onset,duration,trial_type\n1.5,4,gauche é\n12.25,4,right\n1234.5,4,right\n"
SEMICOLONS = CLEAN.replace(",", ";")
VARIANTS = {
    **{name: CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "cp1252")},
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": SEMICOLONS,
    "Excel's separator line": "sep=;\n" + SEMICOLONS,
    "decimal commas": SEMICOLONS.replace(".", ","),
    "quoted decimal commas": 'onset,trial_type\n"1,500",gauche é\n"12,250",right\n"1234,500",right',
    "thousands": SEMICOLONS.replace("1234.5", "1,234.5"),
    "thousands with decimal commas": SEMICOLONS.replace(".", ",").replace("1234", "1.234"),
    "letter case and units": CLEAN.replace("onset", "Onset (s)").replace(
        "trial_type", "Trial Type"
    ),
    "empty rows": CLEAN.replace("\n", "\r\n,,\r\n\r\n"),
    "a title": "Session 1, Monday\n\n" + CLEAN,
    "empty fields past the header": CLEAN.replace("right", "right,,,"),
    "a remark on two lines": CLEAN.replace("type", "type,remark").replace("é", 'é,"ok,\nI think"'),
    "a comment": CLEAN.replace("12.25", "# after the break, at 10:30, Anna, day 2\n12.25"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "spaces": CLEAN.replace(",", " , "),
    "a row with no marker": CLEAN + "n/a,n/a,n/a\n",
    "samples": "label;sample\ngauche é;150\nright;1225\nright;123.450",
    "milliseconds": "time_ms,class\n1500,gauche é\n12250,right\n1.2345e6,right",
}


def read(folder, content):
    (folder / "events.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_events(folder / "events.csv", 100, {}, [NO_EVENTS])[0][0]


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_variant_gives_the_same_events(variant, tmp_path):
    events = read(tmp_path, VARIANTS[variant])
    assert (events.samples.tolist(), events.markers) == (
        [150, 1225, 123450],
        ["gauche é", "right", "right"],
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace(".", ","), "line 2 has more fields than the header.*decimal commas"),
        (CLEAN.replace("12.25", "0:12"), "line 3: '0:12' is not a time"),
        (CLEAN.replace("12.25", ""), "line 3: '' is not a time"),
        (
            "onset;label\n900;left\n1,250;right",
            "line 3: '1,250' could have a decimal or a thousands mark",
        ),
        (CLEAN.replace("12.25", "#REF!"), "line 3: '#REF!' is not a time"),
        ("onset_ms;label\n4,000;left\n12,500;right", "line 2: '4,000' could have"),
        ("onset,label1,label2\n1,a,b", "several columns like 'label'"),
        ("sample,label\n1.5,left", "line 2.*whole number"),
        ("1.5,left\n3,right", "no header"),
        ('onset,label,remark\n1,a,"one\ntwo"\nx,b,', "line 4: 'x' is not a time"),
        ('onset,label\n1,a\n2,"b\n3,a', "line 3 opens a quote"),
        (b"onset,label\n1,\x81\x8d\n", "events.csv: .*Save it as UTF-8"),
    ],
)
def test_what_cannot_be_read_is_explained(content, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_a_table_replaces_the_markers_of_the_recording(tmp_path):
    synthetic.write_recordings(tmp_path, count=2)
    for index in range(2):
        (tmp_path / f"s{index}.tsv").write_text(
            "onset\tvalue\ttrial_type\n7\t2\tcue\n1\t1\tcue\n4\t1\tcue\n"
        )
    config = studies.write_config(
        tmp_path, "{subject}.fif", {"events": "{stem}.tsv", "classes": [1, 2]}
    )
    assert studies.cohort_of(config).members[0].trials.labels.tolist() == [0, 0, 1]


def test_calibrating_on_own_markers_beside_sources_with_tables_is_noted(tmp_path):
    synthetic.write_recordings(tmp_path)
    rows = "".join(f"{1 + 4 * trial},{('left', 'right')[trial % 2]}\n" for trial in range(10))
    (tmp_path / "events.csv").write_text(f"onset,label\n{rows}")
    keys = {"events": "events.csv", "stim_channel": "events/label"}
    config = studies.write_config(tmp_path, "{subject}.fif", keys)
    with pytest.warns(UserWarning) as notes:
        calibrate(config, tmp_path / "s0.fif", "RA-MDRM")
    assert any("If it has a table too" in str(note.message) for note in notes)


def events_in(folder, text, **options):
    (folder / "events.tsv").write_text(text.replace(",", "\t"))
    return read_events(folder / "events.tsv", 100, options, [NO_EVENTS])[0][0]


def test_a_duration_stays_in_seconds_when_the_column_of_samples_is_chosen(tmp_path):
    text = "onset,duration,trial_type,sample\n2,4,left,200\n5,1.5,BAD_blink,500\n"
    assert events_in(tmp_path, text, event_times="sample").durations[1] == 150


def test_none_is_a_marker_where_it_has_a_time(tmp_path):
    assert events_in(tmp_path, "onset,label\n2,left\n5,none\n,None\n").markers == ["left", "none"]


def test_ditto_marks_do_not_swallow_a_row(tmp_path):
    with pytest.raises(InputError, match="line 3 opens a quote"):
        events_in(tmp_path, 'onset,label,note\n2,left,blink\n5,right,"\n8,left,"\n11,right,\n')

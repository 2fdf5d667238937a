"""Configs as people type and save them."""

import pytest
from support import studies, synthetic

from eegtransfer import InputError
from eegtransfer.config.loading import Config

CLEAN = """\
datasets:
  lab:
    files: "{subject}.npz"
    classes: {gauche_é: 769, right: on}
    subjects: [007, NA]
studies:
  trial:
    datasets: [lab]
    preprocess: {band: [8, 30], window: [0.5, 2.5], shrinkage: 0.001}
    protocol: {draw: block, n_labeled: [4]}
    methods: [EA-RCSP-wAR]
"""


def meaning(folder, content):
    synthetic.write_arrays(folder, names=["007", "NA", "7"])
    (folder / "config.yaml").write_bytes(
        content if isinstance(content, bytes) else content.encode()
    )
    [part] = Config(folder / "config.yaml").studies["trial"].parts
    methods = [(method.standard_name, method.definition) for method in part.methods]
    return part.dataset.subject_names, part.dataset.classes, part.preprocess, part.protocol, methods


def test_names_stay_text(tmp_path):
    subjects, classes, *_ = meaning(tmp_path, CLEAN)
    assert (subjects, classes) == (["007", "NA"], {"gauche_é": ["769"], "right": ["on"]})


VARIANTS = {
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")
    },
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "empty lines and a comment": "# Mine\n\n" + CLEAN.replace("\n", "  \n\n"),
    "exponent": CLEAN.replace("0.001", "1e-3"),
    "whole numbers with a point": CLEAN.replace("[8, 30]", "[8.0, 30.]").replace("[4]", "[4.0]"),
    "letter case": CLEAN.replace("EA-RCSP-wAR", "ea-rcsp-war").replace("block", "Block"),
    "single values": CLEAN.replace("[lab]", "lab")
    .replace("[4]", "4")
    .replace("[EA-RCSP-wAR]", "EA-RCSP-wAR"),
    "typographic quotes": CLEAN.replace('"{subject}.npz"', "\u201c{subject}.npz\u201d"),
    "no-break spaces": CLEAN.replace("  ", "\u00a0 "),
    "a key with no value": CLEAN + "seed:\n",
    "other leading zeros": CLEAN.replace("[007, NA]", "[07, NA]"),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_variant_means_the_same(variant, tmp_path):
    assert meaning(tmp_path, VARIANTS[variant]) == meaning(tmp_path, CLEAN)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            CLEAN.replace("[0.5, 2.5]", "[0,5, 2,5]"),
            "window takes 2 numbers.*decimals with a point",
        ),
        (CLEAN.replace("0.001", "0,001"), "'001'.*decimals with a point"),
        (CLEAN.replace("[8, 30]", "[8; 30]"), "band takes 2 numbers"),
        (CLEAN.replace("[4]", "[4; 8]"), "n_labeled must be a whole number or all, not '4; 8'"),
        (CLEAN.replace("band", "Band"), "Did you mean 'band'"),
        (CLEAN.replace("    files", "\tfiles"), "line 3.*not tabs"),
        (CLEAN.replace('"{subject}.npz"', "{subject}.npz"), "line 3.*in quotes"),
        (CLEAN + "    methods: [MDRM]\n", "line 12: 'methods' is given twice"),
        ("My study\n" + CLEAN, "line 2"),
        ("", "needs 'datasets'"),
        (
            CLEAN.replace("[007, NA]", "[008]"),
            "'008' is not among the subjects. Did you mean '007'",
        ),
    ],
)
def test_what_cannot_be_read_is_explained(content, message, tmp_path):
    with pytest.raises(InputError, match=message):
        meaning(tmp_path, content)


def test_a_channel_that_is_no_electrode_is_used_where_the_config_names_it(tmp_path):
    def with_nose(arrays, _):
        return arrays | {"channels": [*arrays["channels"][:-1], "Nose"]}

    synthetic.write_arrays(tmp_path, with_nose)
    assert "NOSE" not in studies.cohort_of(studies.write_config(tmp_path)).channels
    named = studies.write_config(tmp_path, preprocess={"channels": ["C3", "C4", "Nose"]})
    assert studies.cohort_of(named).channels == ["C3", "C4", "NOSE"]


def test_a_class_with_no_marker_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"classes\.feet is empty"):
        meaning(tmp_path, CLEAN.replace("right: on", "right: on, feet: "))


def test_null_reaches_a_methods_parameter_and_an_empty_value_is_the_default(tmp_path):
    unset = "augment: , tune: null, dropout: ~, preprocess: {band: null}"
    entry = f"{{method: EEGNet, filters_per_class: null, {unset}}}"
    meaning(tmp_path, CLEAN.replace("EA-RCSP-wAR", entry))
    [spec] = studies.first_part(tmp_path / "config.yaml").methods
    assert (spec.parameters, spec.preprocess) == ({"filters_per_class": None}, {})

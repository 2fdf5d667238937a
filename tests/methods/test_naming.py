import math
from typing import Literal

import pytest

from eegtransfer import InputError
from eegtransfer.methods.parameters import checked
from eegtransfer.methods.registry import full_names
from eegtransfer.methods.spec import MethodSpec, expand_entries, group_variants

HUGE_GRID = {"method": "RCSP-wAR"} | {
    key: [step / 50 for step in range(1, 41)] for key in ("beta", "gamma", "ridge", "mmd_weight")
}


def steps(name, own=()):
    definition = MethodSpec.of(name, custom=own).definition
    return [(step["role"], step["name"]) for step in definition if step["name"]]


@pytest.mark.parametrize("typed", ["ea-rcsp20-crelieff6-war", "EA \u2013 RCSP20 - CReliefF6-WAR"])
def test_spelling_is_made_standard_and_numbers_are_sizes(typed):
    spec = MethodSpec.of(typed)
    assert (spec.name, spec.standard_name) == (typed, "EA-RCSP20-CReliefF6-wAR")
    spelt_out = MethodSpec.of("EA-RCSP-CReliefF-wAR", {"n_filters": 20, "n_features": 6})
    assert spec.definition == spelt_out.definition


def test_a_method_brings_its_alignment_unless_a_prefix_gives_one():
    assert [name for _, name in steps("CS1-TS-MEKT")] == ["CS1", "RA", "TS", "MEKT"]
    assert [name for _, name in steps("EA-Tangent-LR")] == ["EA", "Tangent-LR"]


@pytest.mark.parametrize(
    ("name", "role"),
    [
        ("Mine", "method"),
        ("EA-Mine", "method"),
        ("Mine-MDRM", "alignment"),
        ("Mine-CSP-LDA", "alignment"),
        ("EA-Mine-LDA", "filter"),
        ("Mine-ReliefF-LDA", "filter"),
        ("CSP-Mine-LDA", "selector"),
        ("CSP-Mine", "classifier"),
    ],
)
def test_the_place_of_an_own_name_gives_its_role(name, role):
    assert (role, "Mine") in steps(name, ["Mine"])


@pytest.mark.parametrize(
    ("name", "custom", "expected"),
    [
        ("fbcsp", ["FBCSP"], "method*"),
        ("EA-EEGNet", ["eegnet"], "alignment method*"),
        ("FB", ["FB"], "method*"),
        ("FB-LDA", ["FB"], "filter* classifier"),
        ("FB-RCSP-wAR", ["FB"], "alignment* filter classifier"),
        ("FB-recommended", ["FB"], "alignment* method"),
        ("FB-recommended", ["FB-recommended"], "method*"),
        ("FB-recommended", ["recommended"], "bank method*"),
        ("FB \u2013 mine", ["FB-Mine", "Mine"], "method*"),
        ("RA-FB-Mine", ["FB-Mine"], "alignment method*"),
        ("FB-Mine", ["FB", "Mine"], "filter* classifier*"),
        ("FB-Mine", ["Mine"], "bank method*"),
        ("Mine-FBCSP", ["Mine", "FBCSP"], "filter* classifier*"),
        ("EA-RCSP-wAR", ["EA", "wAR"], "alignment* filter classifier*"),
        ("TS-LDA", ["TS"], "filter* classifier"),
        ("RA-TS-MDRM", ["TS"], "alignment trials method"),
        ("MEKT", ["RA"], "alignment method"),
        ("MEKT", ["MEKT"], "method*"),
        ("BL1", ["LDA"], "filter classifier"),
        ("Tangent-LR", ["Tangent"], "alignment method"),
    ],
)
def test_a_users_name_wins_over_a_built_in_one(name, custom, expected):
    named = [step for step in MethodSpec.of(name, custom=custom).definition if step["name"]]
    assert " ".join(s["role"] + ("*" if s["is_custom"] else "") for s in named) == expected


@pytest.mark.parametrize(
    ("name", "epochs", "torch"),
    [("RA-MDRM", 0, 0), ("CSP-Mine", 0, 0), ("Mine", 1, 0), ("FB-MDRM", 1, 0), ("EA-EEGNet", 1, 1)],
)
def test_a_method_tells_what_it_needs(name, epochs, torch):
    spec = MethodSpec.of(name, custom=["Mine"])
    assert (spec.needs_epochs, spec.needs_torch) == (epochs, torch)


def test_lists_give_variants_and_entries_of_one_method_add_up():
    entries = [
        {"method": "CS2-TS-MDRM", "k": [1, 2], "n_channels": [5, 6]},
        {"method": "cs2-ts-mdrm", "k": 3},
    ]
    other_band = {"method": "CS2-TS-MDRM", "preprocess": {"band": [4, 40]}}
    usual, [wide] = group_variants(expand_entries([entries[0], other_band, *entries]))
    assert [spec.variant for spec in usual] == [
        *(f"n_channels={n} k={k}" for n in (5, 6) for k in (1, 2)),
        "k=3",
    ]
    assert (usual[-1].label, usual[-1].parameters) == ("CS2-TS-MDRM k=3", {"k": 3})
    assert wide.variant == "band=4+40"
    [spec] = expand_entries([{"method": "CS1-MDRM", "channels": ["C3", "C4"]}])
    assert spec.variant == "channels=C3+C4"


def test_a_parameter_may_be_a_choice_optional_or_negative():
    choice = Literal["log", "raw"] | None
    assert [checked("energy", value, choice) for value in ("raw", None)] == ["raw", None]
    assert checked("offset", -2, float, minimum=-math.inf) == -2.0
    with pytest.raises(InputError, match="energy must be one of log, raw, not 'root'"):
        checked("energy", "root", choice)
    with pytest.raises(InputError, match="offset must be a number from 0"):
        checked("offset", -2, float)


def test_the_built_in_words_of_a_name_are_spelt_out():
    assert list(full_names("FB-CS1-RA-Tangent-LR")) == ["FB", "CS1", "RA", "Tangent-LR"]
    assert full_names("EA-CSP4-Mine") == {
        "EA": "Euclidean alignment",
        "CSP": "common spatial patterns",
    }


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("EA-RCPS-wAR", "Did you mean 'RCSP'"),
        ("RA-MRDM", "Did you mean 'MD[RW]M'"),
        ("Tangent-RL", "Did you mean 'Tangent-LR'"),
        ("EA-RCSP", "needs a classifier, as in EA-RCSP-LDA"),
        ("RA-TS", "Unknown method"),
        ("CSP0-LDA", "whole number from 1"),
        ({"method": "RCSP-wAR", "gama": 0.2}, "Did you mean 'gamma'"),
        ({"method": "RCSP-wAR", "beta": 2}, "beta must be 0 to 1"),
        ({"method": "TS-MDRM", "k": "many"}, "k must be a whole number"),
        ({"method": "TS-MDRM", "k": []}, "empty"),
        ({"method": "MDRM", "k": 3}, "takes none"),
        ("EA-FB-RCSP-wAR", "FB- must come first"),
        ({"method": "FB-MDRM", "edges": [8, "x"]}, "Each of edges must be a number"),
        ({"method": "RCSP-wAR", "beta": 0.2, "tune": True}, "tune needs a list"),
        ({"method": "RCSP-wAR", "beta": [0.1, 0.2], "tune": "yes"}, "tune must be true or false"),
        (HUGE_GRID, "2,560,000 variants, and the limit is 10,000"),
        (HUGE_GRID | {"tune": True}, "2,560,000 variants"),
    ],
)
def test_a_bad_name_or_parameter_is_explained(entry, message):
    with pytest.raises(InputError, match=message):
        expand_entries([entry])

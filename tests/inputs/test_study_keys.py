"""How a study's keys resolve into the methods and the sources that it runs."""

import pytest
from support import studies

from eegtransfer import InputError
from eegtransfer.config.loading import Config

ABLATED = {"method": "EA-RCSP-wAR", "beta": 0.5}


def study_of(folder, **keys):
    return Config(studies.write_config(folder, **keys)).studies["trial"]


def test_a_name_means_the_plain_method(tmp_path):
    names = {"under_test": "ea-rcsp-war", "baseline": "ea-rcsp-war beta=0.5"}
    study = study_of(tmp_path, methods=[ABLATED, "EA-RCSP-wAR"], **names)
    assert (study.under_test, study.baseline) == ("EA-RCSP-wAR", "EA-RCSP-wAR beta=0.5")
    assert study.parts[0].baseline is None


def test_a_baseline_that_is_not_listed_is_added(tmp_path):
    [part] = study_of(tmp_path, methods=[ABLATED], baseline="EA-RCSP-wAR", paper="wu2020").parts
    assert [specs[0].label for specs in part.evaluated] == ["EA-RCSP-wAR beta=0.5", "EA-RCSP-wAR"]
    assert part.preprocess_of(None) == {"align_by": "subject", "clean": False}


def test_a_list_of_bands_gives_a_variant_for_each(tmp_path):
    entry = {"method": "MDRM", "preprocess": {"band": [[8, 13], [13, 30]], "window": [1, 2]}}
    [part] = study_of(tmp_path, methods=entry).parts
    assert [spec.variant for spec in part.methods] == [
        "band=8+13 window=1+2",
        "band=13+30 window=1+2",
    ]
    with pytest.raises(InputError, match=r"MDRM: .*band takes 2 numbers"):
        study_of(tmp_path, methods={"method": "MDRM", "preprocess": {"band": [[8, 13], [13]]}})


def test_a_shared_config_holds_no_path_or_comment(tmp_path):
    config = studies.write_config(tmp_path, str(tmp_path / "anna/{subject}.npz"))
    config.write_text("# Ask Ben.\n" + config.read_text())
    text = Config(config).text
    assert "RA-MDRM" in text and "anna" not in text and "Ben" not in text

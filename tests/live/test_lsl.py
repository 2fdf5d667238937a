"""`eegtransfer live` on real LSL streams. They are opened only where no network can be reached."""

import importlib.util
import os
import subprocess
import sys
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support import studies, synthetic

import eegtransfer

pytestmark = pytest.mark.live

SECONDS = 40
ON_LOOPBACK = [
    "unshare",
    "--map-root-user",
    "--net",
    "sh",
    "-c",
    'ip link set lo up && exec "$@"',
    "-",
]
LSL_SETTINGS = """\
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
[lab]
KnownPeers = {127.0.0.1}
"""


@pytest.fixture(autouse=True)
def _needs_a_namespace():
    if not importlib.util.find_spec("pylsl"):
        pytest.skip("needs pylsl, from the extra `live`")
    try:
        subprocess.run([*ON_LOOPBACK, "true"], check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError) as error:
        cause = getattr(error, "stderr", b"").decode().strip() or error
        pytest.skip(f"cannot make a loopback-only network namespace with unshare and ip: {cause}")


@pytest.fixture
def physionet(shared):
    person = shared / "data/physionet/S007"
    config = shared / "examples/physionet.yaml"
    with pytest.warns(UserWarning, match="is the person to calibrate"):
        decoder = eegtransfer.calibrate(config, [person / "S007R04.edf", person / "S007R08.edf"])
    return decoder, mne.io.read_raw(person / "S007R12.edf", verbose="error"), ["T1", "T2"]


@pytest.fixture
def simulated(lab):
    config = studies.write_config(lab, "sources/{subject}.fif")
    return eegtransfer.calibrate(config, lab / "monday.fif"), synthetic.raw(9), ["left", "right"]


@pytest.mark.parametrize("data", ["physionet", "simulated"])
def test_a_stream_that_drops_and_returns_gives_the_decisions_of_the_library(
    data, request, tmp_path
):
    decoder, recording, class_markers = request.getfixturevalue(data)
    rate = recording.info["sfreq"]
    signal = 1e6 * recording.get_data()[:, : round(SECONDS * rate)]
    onsets = np.round(recording.annotations.onset * rate) / rate
    markers = np.array(recording.annotations.description.tolist())
    decoder.save(tmp_path / "decoder.h5", training_data=False)
    played = {"signal": signal, "rate": rate, "onsets": onsets, "markers": markers}
    np.savez(tmp_path / "played.npz", channels=recording.ch_names, **played)
    (tmp_path / "lsl_api.cfg").write_text(LSL_SETTINGS)
    done = subprocess.run(
        [*ON_LOOPBACK, sys.executable, Path(__file__).with_name("amplifier.py"), tmp_path],
        env=os.environ | {"LSLAPICFG": str(tmp_path / "lsl_api.cfg")},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "Lost the stream amplifier" in done.stdout and "Correct: " in done.stdout

    heard = np.load(tmp_path / "heard.npz")
    signal[:, slice(*heard["lost"])] = np.nan
    stream = decoder.stream(rate, recording.ch_names)
    for onset in onsets[np.isin(markers, class_markers)]:
        stream.cue(onset)
    decisions = stream.push(signal)
    regular = [decision for decision in decisions if decision.cue is None]
    assert regular[0].label and regular[-1].label and sum(not d.label for d in regular) > 50
    assert tuple(heard["labels"]) == decoder.classes
    assert_allclose(heard["times"][: len(regular)], [d.time for d in regular], atol=0.02)
    assert_allclose(heard["values"][: len(regular)], [d.probabilities for d in regular], atol=1e-5)
    cued = [decision.label or "" for decision in decisions if decision.cue is not None]
    logged = pd.read_csv(tmp_path / "log.csv").dropna(subset="cue")["label"].fillna("")
    assert list(logged)[: len(cued)] == cued

import tracemalloc

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import synthetic

from eegtransfer import InputError, TransferClassifier

RATE = synthetic.RATE


@pytest.fixture(scope="module")
def decoder(calibrated):
    return calibrated()


@pytest.fixture
def signal(lab):
    """In volts, where the decoder was calibrated in microvolts."""
    return mne.io.read_raw(lab / "tuesday.fif", verbose="error").get_data()


def pushed(stream, signal, size):
    starts = range(0, signal.shape[1], size)
    return [decision for i in starts for decision in stream.push(signal[:, i : i + size])]


def probabilities(decisions):
    return np.array([decision.probabilities for decision in decisions])


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("recommended", {}),
        ("EA-RCSP-CLDA", {"filter": "causal_fir", "reference": "average", "clean": True}),
        ("FB-EA-RCSP-CLDA", {"resample": 80, "dataset": {"cue_offset": 0.1}}),
    ],
)
def test_chunks_of_any_size_give_the_decisions_of_predict(lab, calibrated, signal, method, options):
    decoder = calibrated(method, **options)
    table = decoder.predict_recording(lab / "tuesday.fif", probabilities=True, restart=True)[:3]
    offset = options.get("dataset", {}).get("cue_offset", 0)
    decoder.restart()
    results = []
    for size in (1, 37, 10_000):
        stream = decoder.stream(RATE, synthetic.CHANNELS[::-1], interval=0.5, adapt=False)
        for onset in table["onset"]:
            stream.cue(onset - offset)
        results.append(pushed(stream, signal[::-1, : 10 * RATE], size))
    for decisions in results:
        assert [d.time for d in decisions] == [d.time for d in results[0]]
        assert_allclose(probabilities(decisions), probabilities(results[0]), atol=1e-9)
    cued = [decision for decision in results[0] if decision.cue is not None]
    assert [decision.label for decision in cued] == list(table["label"])
    assert_allclose(probabilities(cued), table[["p_left", "p_right"]], atol=1e-4)


def test_without_cues_each_decision_is_that_of_its_window(decoder, signal):
    decisions = decoder.stream(RATE).push(signal[:, :400])
    assert_allclose([decision.time for decision in decisions], np.arange(20, 41) / 10)
    trial = decoder.cut(signal, RATE, cue=60)  # its window ends 2.5 s later
    assert_allclose(decisions[11].probabilities, decoder.probabilities([trial])[0])
    assert repr(decoder).endswith("8 channels; 8 to 30 Hz; 0.5 to 2.5 s>")


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda x: x * np.nan, "gap"),
        (lambda x: np.where(np.arange(8)[:, None] == 2, np.inf, x), "gap"),
        (lambda x: x * 0, "gap"),
        (lambda x: x * 1e200, "gap"),
        (lambda x: x * 100, "artefact"),
        (lambda x: x * 1000, "artefact"),  # not to be taken for another unit
    ],
)
def test_a_spoiled_stretch_gives_no_decision_and_leaves_no_trace(decoder, signal, spoil, reason):
    clean = decoder.stream(RATE, interval=0.5).push(signal[:, :1000])
    signal[:, 400:450] = spoil(signal[:, 400:450])
    decisions = pushed(decoder.stream(RATE, interval=0.5), signal[:, :1000], 7)
    touched = [decision for decision in decisions if 4.4 < decision.time < 6.2]
    assert {(decision.label, decision.reason) for decision in touched} == {(None, reason)}
    assert np.isnan(probabilities(touched)).all()
    assert_allclose(probabilities(decisions[-5:]), probabilities(clean[-5:]), atol=1e-3)


def test_a_long_burst_is_no_change_of_unit_once_it_ends(decoder, signal):
    signal[:, 300:1600] *= 1000
    assert all(d.label for d in decoder.stream(RATE, interval=1).push(signal) if d.time > 19)


def test_after_a_restart_the_running_signal_undoes_changed_gains(calibrated, signal):
    decoder, gains = calibrated(), np.geomspace(0.4, 2.5, 8)[:, None]

    def difference():
        same, changed = (decoder.stream(RATE, interval=1).push(g * signal) for g in (1, gains))
        return np.abs(probabilities(same) - probabilities(changed)).max()

    assert difference() > 0.3
    decoder.restart()
    assert difference() < 1e-6


def test_a_cue_may_come_after_its_trial_but_not_long_after(decoder, signal):
    early, late = decoder.stream(RATE, interval=5), decoder.stream(RATE, interval=5)
    early.cue(6.6)
    [expected] = [d for d in early.push(signal[:, :1000]) if d.cue]
    late.push(signal[:, :1000])
    late.cue(6.6)
    late.cue(0.6)
    too_late, in_time = late.push(signal[:, 1000:1001])
    assert too_late.reason == "late cue"
    assert_allclose(in_time.probabilities, expected.probabilities)
    trials = [decoder.cut(signal, RATE, 60)]
    assert late.decoder.scores(trials) != decoder.scores(trials)


def test_memory_stays_flat(decoder, signal):
    stream, sizes = decoder.stream(RATE, interval=2, adapt=True), []
    pushed(stream, np.tile(signal, 4), 100)
    tracemalloc.start()
    for _ in range(4):
        pushed(stream, signal, 100)
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[-1] - sizes[0] < signal.nbytes / 4


def test_what_cannot_stream_says_why(calibrated, decoder):
    with pytest.raises(InputError, match="zero-phase filter needs samples from the future"):
        calibrated(filter="zero_phase_fir").stream(RATE)
    (X, y), *sources = map(synthetic.epochs, range(3))
    with pytest.raises(InputError, match="ready-made trials"):
        TransferClassifier(sources=sources).fit(X, y).decoder_.stream(RATE)
    with pytest.raises(InputError, match="stream lacks the channels C3"):
        decoder.stream(RATE, synthetic.CHANNELS[1:])
    with pytest.raises(InputError, match="Nyquist"):
        decoder.stream(50)
    with pytest.raises(InputError, match=r"must be \(8 channels, samples\), not \(10, 8\)"):
        decoder.stream(RATE).push(np.zeros((10, 8)))

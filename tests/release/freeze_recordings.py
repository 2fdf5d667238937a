"""Write a release's decoders and results of continuous recordings. All data are synthetic.

Run it after freeze.py, with that release and its extra `deep` installed:

    python freeze_recordings.py 1.2.0

It uses the public interface alone. `observe` says what a later release must give again.
"""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import mne
import numpy as np
from pyriemann.classification import MDM

import eegtransfer

CHANNELS = ["C3", "C4", "Cz", "FC3", "FC4", "FCz"]
CLASSES = ["left", "right", "feet"]
RATE, N_TRIALS, SECONDS_PER_TRIAL = 80, 24, 2
OWN = {"Mine": MDM()}

# Each decoder's study, method and parameters, and whether it is saved with its training data.
DECODERS = {
    "recommended": ("plain", "recommended", {}, True),
    "cleaned": ("cleaned", "recommended", {}, True),
    "without_training_data": ("plain", "EA-RCSP-OwAR", {"n_filters": 4}, False),
    "pretrained": ("pretrained", "recommended", {}, True),
    "tangent_ridge": ("plain", "tangent-ridge", {}, True),
    "stf": ("plain", "STF", {}, True),
    "own_classifier": ("plain", "RA-Mine", {}, True),
    "fb_recommended": ("cleaned", "FB-recommended", {}, True),
    "filter_bank": ("plain", "FB-EA-CCSP4-CLDA", {}, False),
    "fbcsp": ("plain", "FBCSP", {}, True),
    "three_classes": ("three", "recommended", {}, True),
    "three_classes_pairwise": ("three", "EA-CCSP4-CLDA", {}, True),
    "eegnet": ("plain", "EA-EEGNet", {}, False),
    "shallow": ("plain", "EA-ShallowConvNet", {}, False),
}
NETWORKS = ("eegnet", "shallow")

CONFIG = """\
datasets:
  two: {files: "sources/{subject}_raw.fif", classes: [left, right]}
  three: {files: "sources/{subject}_raw.fif", classes: [left, right, feet]}
  hands: {files: "sources/{subject}_raw.fif", classes: {left_hand: left, right_hand: right}}
methods:
  Mine: mine.py:Mine
studies:
  plain:
    datasets: [two]
    preprocess: {window: [0.2, 1.7], clean: false}
    protocol: &protocol {n_labeled: [0, 6], repeats: 1}
    methods: [CSP4-LDA]
  cleaned:
    datasets: [two]
    preprocess: {window: [0.2, 1.7], clean: true}
    protocol: *protocol
    methods: [FB-recommended, {method: EA-RCSP4-wAR, beta: [0.1, 0.5]}]
  three:
    datasets: [three]
    preprocess: {window: [0.2, 1.7], clean: false}
    protocol: *protocol
    methods: [recommended]
  pretrained:
    datasets: [hands]
    preprocess: {window: [0.2, 1.7]}
    protocol: {sources: pretrained, n_labeled: [0, 6], repeats: 1}
    methods: [recommended]
"""


def write_recording(path, seed, *, has_faults=False):
    random = np.random.default_rng(seed)
    labels = np.concatenate([random.permutation(3) for _ in range(N_TRIALS // 3)])
    onsets = 2 + SECONDS_PER_TRIAL * np.arange(N_TRIALS)
    sources = random.standard_normal((len(CHANNELS), (onsets[-1] + 3) * RATE))
    for onset, label in zip(onsets, labels, strict=True):
        sources[label, onset * RATE : (onset + SECONDS_PER_TRIAL) * RATE] *= 0.6
    signal = 1e-5 * (np.eye(6) + 0.15 * random.standard_normal((6, 6))) @ sources
    if has_faults:  # a flat channel and a burst, for the cleaning
        signal[-1] = 0
        burst = onsets[np.flatnonzero(labels == 0)[2]] * RATE
        signal[:, burst + RATE // 2 : burst + RATE] *= 30
    recording = mne.io.RawArray(signal, mne.create_info(CHANNELS, RATE, "eeg"))
    recording.set_annotations(mne.Annotations(onsets, 0, np.array(CLASSES)[labels]))
    path.parent.mkdir(exist_ok=True)
    recording.save(path)


def observe(decoder, folder):
    """The numbers that a decoder gives for the later recording. It is left as it was."""
    later = folder / "later_raw.fif"
    recording = mne.io.read_raw(later, verbose=False)
    signal = recording.get_data()
    cues = [round(onset * RATE) for onset in recording.annotations.onset[:8]]
    trials = np.array([decoder.cut(signal, RATE, cue, CHANNELS) for cue in cues])
    stream = decoder.stream(RATE, CHANNELS, interval=1.0, adapt=False)
    decisions = stream.push(signal[:, : 10 * RATE])
    return {
        "scores": decoder.scores(trials).tolist(),
        "probabilities": decoder.probabilities(trials).tolist(),
        "streamed": np.array([decision.probabilities for decision in decisions]).tolist(),
    }


def observe_changes(decoder, folder):
    """The scores of trials that join the alignment one by one."""
    recording = mne.io.read_raw(folder / "later_raw.fif", verbose=False)
    signal = recording.get_data()
    cues = [round(onset * RATE) for onset in recording.annotations.onset[:8]]
    trials = [decoder.cut(signal, RATE, cue, CHANNELS) for cue in cues]
    return {"steps": np.array([decoder.step(trial)[1] for trial in trials]).tolist()}


def write_decoders(folder):
    numbers = {}
    for name, (study, method, parameters, has_training_data) in DECODERS.items():
        person = folder / ("faulty_raw.fif" if study == "cleaned" else "new_raw.fif")
        decoder = eegtransfer.calibrate(
            folder / "config.yaml", [person], method=method, parameters=parameters, study=study
        )
        path = folder / f"decoder_{name}.h5"
        decoder.save(path, training_data=has_training_data)
        loaded = eegtransfer.Decoder.load(path, OWN)
        numbers[name] = observe(loaded, folder) | observe_changes(loaded, folder)
        if has_training_data and name not in NETWORKS:
            updated = eegtransfer.Decoder.load(path, OWN)
            numbers[name]["readiness"] = updated.readiness().accuracy
            updated.update(folder / "later_raw.fif")
            numbers[name]["updated"] = observe(updated, folder)["scores"]
    (folder / "numbers.json").write_text(json.dumps(numbers))


def write_results(folder):
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(folder, scratch, dirs_exist_ok=True)
        for study in ("cleaned", "three"):
            run = ["run", "config.yaml", f"results/{study}/accuracy.csv", "--cores", "1"]
            subprocess.run([sys.executable, "-m", "eegtransfer", *run], cwd=scratch, check=True)
            results = Path(scratch, "results")
            shutil.copytree(results / study, folder / f"results_{study}")
            if study == "cleaned":
                for kind in ("epochs", "covariances", "aligned"):
                    first = min(results.glob(f"data/**/{kind}/**/*.h5"))
                    shutil.copy(first, folder / f"{kind}.h5")


if __name__ == "__main__":
    mne.set_log_level("ERROR")
    folder = Path(__file__).with_name(sys.argv[1]) / "recordings"
    folder.mkdir()
    (folder / "config.yaml").write_text(CONFIG)
    (folder / "mine.py").write_text("from pyriemann.classification import MDM\n\nMine = MDM()\n")
    for seed in range(3):
        write_recording(folder / f"sources/s{seed}_raw.fif", seed, has_faults=seed == 0)
    write_recording(folder / "new_raw.fif", 3)
    write_recording(folder / "faulty_raw.fif", 3, has_faults=True)
    write_recording(folder / "later_raw.fif", 4)
    write_decoders(folder)
    write_results(folder)

"""Small imitations of three labs' untidy folders."""

import mne
import numpy as np
import pandas as pd
from scipy.io import savemat

from support import synthetic

PEOPLE = ["Anna", "Ben", "Cleo", "Dan", "Eva", "Finn"]
POSITIONS = ["F3", "F4", "T7", "T8", "P3", "P4", "O1", "O2"]


def write_fif_lab(folder):
    """A dated folder for each recording. The digit after a name counts the person's visits."""

    def save(recording, day, hour, name):
        synthetic.save_raw(recording, folder / f"2022-01-{day:02}--{hour}-14-05_{name}/raw.fif")

    def recording(seed):
        return synthetic.raw(seed, markers=["1", "2"], n_trials=12)

    for seed, person in enumerate(PEOPLE):
        save(recording(seed), 5, 10 + seed, person)
        save(recording(10 + seed), 12, 10 + seed, f"{person}2")
    save(recording(20).set_annotations(None), 12, 17, "Anna2")
    save(
        recording(21).rename_channels(dict(zip(synthetic.CHANNELS, POSITIONS, strict=True))),
        13,
        10,
        "Ben3",
    )
    save(recording(22).apply_function(lambda x: 0 * x, picks=range(5)), 13, 11, "Cleo3")
    laplacian = mne.preprocessing.compute_current_source_density(
        recording(23).set_montage("colin27_1020"), sphere=(0, 0, 0, 0.095), verbose="error"
    )
    save(laplacian, 13, 12, "dan3")
    save(recording(24), 4, 10, "synthetic")


def write_mat_lab(folder):
    """Signals with BioSig's headers. The headers of the cap `poly` name the wrong electrodes."""
    places = [
        (subject, cap, f"{stage}/session_1")
        for subject in (4, 5, 6)
        for cap in ("gel", "poly")
        for stage in ("offline", "online")
    ]
    for seed, (subject, cap, session) in enumerate(places):
        signal, onsets, labels = synthetic.continuous(seed, n_trials=12)
        names = synthetic.CHANNELS if cap == "gel" else POSITIONS
        events = {"TYP": 769.0 + labels[:, None], "POS": 1 + onsets[:, None] * synthetic.RATE}
        header = {"SampleRate": 100.0, "Label": np.array(names, object)[:, None], "EVENT": events}
        place = folder / f"subject_{subject}/{cap}/{session}"
        place.mkdir(parents=True)
        savemat(place / "s1.mat", {"s": signal.T})
        savemat(place / "h1.mat", {"h": header})


def write_openbci_lab(folder):
    """Tables of samples at 250 Hz among notes. Their stamps run slow, and Ben's rows repeat."""
    folder.mkdir(parents=True)
    (folder / "notes.txt").write_text("Ben's cap was loose.\n")
    (folder / "people.csv").write_text("name,age\nAnna,31\nBen,28\n")
    for seed, person in enumerate(PEOPLE[:3]):
        trials, labels = synthetic.epochs(seed, n_trials=12, n_samples=750)
        signal = np.hstack([part for trial in trials for part in (trial[:, :250], trial)])
        states = [state for label in labels for state in ("Rest", ("Left", "Right")[label])]
        table = pd.DataFrame(signal.T.round(2), columns=[f"EXG Channel {n}" for n in range(8)])
        table.insert(0, "Sample Index", table.index % 256)
        table["Label"] = np.repeat(states, [250, 750] * len(labels))
        table.insert(9, "Timestamp", (1.6e9 + table.index / (231 + 2 * seed)).round(4))
        if person == "Ben":
            is_repeated = np.random.default_rng(seed).random(len(table)) < 0.5
            table = table.loc[table.index.repeat(1 + is_repeated)]
        table.to_csv(folder / f"{person}_session1.csv", index=False)

import numpy as np
import pytest

from eegtransfer.datasets.recording import Events, Recording
from eegtransfer.preprocessing import subjects


@pytest.fixture
def read_parts(monkeypatch):
    """`read_subject` on runs or ready-made trials in memory, each standing for a file.

    It cleans only where asked to.
    """

    def read(parts, **settings):
        waiting = iter(parts)
        monkeypatch.setattr(subjects, "read_file", lambda file, options: [next(waiting)])
        files = [{"path": f"run{index}.edf", "session": ""} for index in range(len(parts))]
        classes = {"left": ["0"], "right": ["1"]}
        subject = {"dataset": "lab", "name": "a", "files": files, "classes": classes, "options": {}}
        return subjects.read_subject(subject, {"clean": False} | settings)

    return read


@pytest.fixture
def make_run():
    """Noise of 10 microvolts that the channels mostly share, with a cue every 5 s."""

    def make(seed=0, n_trials=30, rate=128, channels="F7 F8 C3 Cz C4 P3 Pz P4"):
        random, names = np.random.default_rng(seed), channels.split()
        shape = (len(names), rate * (5 * n_trials + 2))
        signal = 4 * random.standard_normal(shape) + 9 * random.standard_normal(shape[1])
        labels = random.permutation(np.arange(n_trials) % 2)
        events = Events(rate * (2 + 5 * np.arange(n_trials)), [str(label) for label in labels])
        return Recording(signal, rate, names, [events])

    return make

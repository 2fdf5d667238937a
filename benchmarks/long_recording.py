"""Time and memory of reading and cutting a recording, as its minutes and trials grow tenfold.

The recordings are noise on 64 channels. Each is cut in a process of its own, and the processor time
includes the imports.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
from runs import measure

from eegtransfer.datasets.montages import BERLIN_IVA

CUT = """
import json, sys
from eegtransfer.preprocessing.subjects import make_all_epochs
make_all_epochs(json.loads(sys.argv[1]), [({"clean": True}, "epochs.h5")])
"""
CHANNELS = BERLIN_IVA[22:86]
# Minutes, the sampling rate, and the seconds between cues.
SIZES = [(6, 1000, 5), (60, 1000, 5), (60, 160, 50), (60, 160, 5)]


def write_subject(folder: Path, minutes: int, rate: int, spacing: float) -> dict[str, object]:
    """An EDF file of noise, written a second at a time, and a table with a cue every few seconds."""
    path, count = folder / f"{minutes}_{rate}_{spacing}.edf", len(CHANNELS)
    header = [(8, 0), (80, "X"), (80, "X"), (8, "01.01.20"), (8, "10.00.00")]
    header += [(8, 256 * (count + 1)), (44, ""), (8, 60 * minutes), (8, 1), (4, count)]
    header += [(16, name) for name in CHANNELS]
    for field in [(80, ""), (8, "uV"), (8, -3276.8), (8, 3276.7), (8, -32768), (8, 32767)]:
        header += [field] * count
    header += [(80, "")] * count + [(8, rate)] * count + [(32, "")] * count
    random = np.random.default_rng(0)
    with open(path, "wb") as file:
        file.write("".join(str(value).ljust(width) for width, value in header).encode())
        for _ in range(60 * minutes):
            file.write(random.integers(-300, 300, count * rate, dtype="<i2").tobytes())
    cues = np.arange(2, 60 * minutes - 5, spacing)
    rows = [f"{cue}\t0\t{random.choice(['left', 'right'])}\n" for cue in cues]
    path.with_suffix(".tsv").write_text("onset\tduration\ttrial_type\n" + "".join(rows))
    files = [{"path": str(path), "session": "", "events": str(path.with_suffix(".tsv"))}]
    classes = {"left": ["left"], "right": ["right"]}
    return {"dataset": "", "name": "1", "files": files, "classes": classes, "options": {}}


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        for minutes, rate, spacing in SIZES:
            subject = write_subject(Path(scratch), minutes, rate, spacing)
            cost = measure([sys.executable, "-c", CUT, json.dumps(subject)], Path(scratch))
            print(
                f"{minutes} minutes at {rate} Hz, a cue every {spacing} s: "
                f"{cost.processor_seconds:.1f} s, {cost.largest_process_gigabytes:.2f} GB"
            )


if __name__ == "__main__":
    main()

"""Print the processor seconds of each live decision, as JSON. `decoder.py` runs this file.

It uses the public interface alone, so that an earlier release can run it too:

python benchmarks/decoder_latency.py FOLDER METHOD
"""

import json
import sys
import time
import warnings
from pathlib import Path

import mne
import numpy as np

import eegtransfer

INTERVAL = 0.1


def main(folder: Path, method: str) -> None:
    """Stream the recording `new.fif`, with an alignment that adapts, which costs the most."""
    warnings.simplefilter("ignore")
    decoder = eegtransfer.calibrate(folder / "config.yaml", folder / "new.fif", method)
    decoder.restart()
    recording = mne.io.read_raw(folder / "new.fif", verbose="error")
    signal, rate = recording.get_data(), recording.info["sfreq"]
    stream, seconds = decoder.stream(rate, recording.ch_names, interval=INTERVAL), []
    for chunk in np.split(signal, signal.shape[1] // round(INTERVAL * rate), axis=1):
        started = time.process_time()
        if any(decision.label for decision in stream.push(chunk)):
            seconds.append(time.process_time() - started)
    print(json.dumps(seconds))


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2])

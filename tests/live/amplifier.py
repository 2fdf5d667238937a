"""Play a recording through LSL to `eegtransfer live`, with a break, and keep what that publishes.

test_lsl.py runs this in a network namespace that has only the loopback interface.
"""

import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

BREAK_SECONDS = 3


def eeg_outlet(channels, rate):
    info = pylsl.StreamInfo("amplifier", "EEG", len(channels), rate, "double64", "")
    info.set_channel_labels(list(channels))
    outlet = pylsl.StreamOutlet(info)
    assert outlet.wait_for_consumers(60), "The decoder did not connect."
    return outlet


def main(folder):
    played = np.load(folder / "played.npz")
    values, channels, rate = played["signal"], played["channels"].tolist(), float(played["rate"])
    cues = list(zip(played["onsets"], played["markers"].tolist(), strict=True))
    markers = pylsl.StreamOutlet(pylsl.StreamInfo("cues", "Markers", 1, 0, "string", ""))
    arguments = "live decoder.h5 --stream amplifier --markers cues --output log.csv".split()
    arguments.append("--no-restart")  # as in a stream of the library
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits "ignore"
    live = subprocess.Popen([sys.executable, "-m", "eegtransfer", *arguments], cwd=folder)
    try:
        [found] = pylsl.resolve_byprop("name", "eegtransfer", timeout=120)
        inlet = pylsl.StreamInlet(found, recover=False)
        inlet.open_stream(30)
        outlet = eeg_outlet(channels, rate)
        assert markers.wait_for_consumers(60)
        started = pylsl.local_clock()
        markers.push_sample(["début".encode("cp1252")], started)

        def play(outlet, values, first, last):
            size = round(rate / 2)  # A Cyton can deliver as seldom as this.
            for start in range(first, last, size):
                samples = np.arange(start, min(start + size, last))
                time.sleep(max(0, started + samples[-1] / rate - pylsl.local_clock()))
                while cues and cues[0][0] <= samples[-1] / rate:
                    onset, marker = cues.pop(0)
                    markers.push_sample([marker], started + onset)
                outlet.push_chunk(values.T[samples].tolist(), list(started + samples / rate))
            time.sleep(1)

        cut = int(0.35 * values.shape[1])
        play(outlet, values, 0, cut)
        del outlet
        time.sleep(BREAK_SECONDS)
        outlet = eeg_outlet(channels[::-1], rate)
        restored = round((pylsl.local_clock() - started) * rate)
        play(outlet, values[::-1], restored, values.shape[1])

        published, stamps = inlet.pull_chunk(timeout=2, max_samples=10_000)
        labels = inlet.info(10).get_channel_labels()
        live.send_signal(signal.SIGINT)
        assert live.wait(30) == 0
    finally:
        live.kill()
    times = np.array(stamps) - started
    np.savez(
        folder / "heard.npz", values=published, times=times, lost=[cut, restored], labels=labels
    )


if __name__ == "__main__":
    assert [name for _, name in socket.if_nameindex()] == ["lo"], "LSL must stay on loopback."
    import pylsl

    main(Path(sys.argv[1]))

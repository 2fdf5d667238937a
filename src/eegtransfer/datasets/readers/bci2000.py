"""Read BCI2000's `.dat` files. MNE's reader for them gives no gains, channel names or targets."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from eegtransfer.datasets.lazy_signal import LazySignal
from eegtransfer.datasets.markers import line_events, trigger_names
from eegtransfer.datasets.readers.formats import first_bytes, is_bci2000
from eegtransfer.datasets.recording import DataFile, Recording
from eegtransfer.errors import require

_CUE_STATES = ("StimulusCode", "TargetCode")
_SAMPLE_TYPES = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
# The factors to microvolts and to hertz.
_UNITS = {"V": 1e6, "mV": 1e3, "nV": 1e-3, "kHz": 1e3}
# A state's name, its length in bits, its first value, and its byte and bit in the state vector.
_STATE = re.compile(r"^(\w+) +(\d+) +\d+ +(\d+) +(\d+)\s*$", re.MULTILINE)


def read(file: DataFile, options: Mapping[str, Any]) -> list[Recording]:
    """Read a file's one run. The markers are the codes of a state, which `stim_channel` can name."""
    path = Path(file["path"])
    require(is_bci2000(path), "it does not start with BCI2000's header. Check `reader`.")
    header, frames = _open(path)
    counts = frames["signal"]
    n_channels = counts.shape[1]
    rate = _quantity(_parameter(header, "SamplingRate")[0])
    gains = _per_channel(header, "SourceChGain", n_channels, 1)
    offsets = _per_channel(header, "SourceChOffset", n_channels, 0)
    names = [unquote(name) for name in _list_parameter(header, "ChannelNames")[:n_channels]]
    names += [str(number + 1) for number in range(len(names), n_channels)]
    states = {name: [*map(int, place)] for name, *place in _STATE.findall(header)}

    def microvolts(rows: list[int], start: int, stop: int) -> NDArray[Any]:
        return np.ascontiguousarray((counts[start:stop].T[rows] - offsets[rows]) * gains[rows])

    def codes(name: str) -> NDArray[Any]:
        if name in states:
            return _unpacked(frames["states"], *states[name])
        return counts[:, names.index(name)]

    lines = [name for name in _CUE_STATES if name in states]
    if "stim_channel" in options:
        lines = trigger_names([*states, *names], options["stim_channel"])
    events = []
    for name in lines:
        events += line_events(codes(name), rate, name)
    rows = [row for row, name in enumerate(names) if name not in lines]
    return [
        Recording(
            LazySignal(microvolts, rows, range(len(frames))),
            rate,
            [names[row] for row in rows],
            events,
            stamps=_stamps(codes("SourceTime")) if "SourceTime" in states else None,
            stamps_wrap=True,
        )
    ]


def _open(path: Path) -> tuple[str, NDArray[Any]]:
    """Give the header's text, and a memory map with the signal and the states of each sample."""
    first_line = first_bytes(path, 256).decode("latin-1").partition("\n")[0]
    sizes = dict(re.findall(r"(\w+)= *(\S+)", first_line))
    header_size = int(sizes["HeaderLen"])
    signal = (_SAMPLE_TYPES[sizes.get("DataFormat", "int16")], (int(sizes["SourceCh"]),))
    states = (np.uint8, (int(sizes.get("StatevectorLen") or sizes["StateVectorLength"]),))
    frame = np.dtype([("signal", *signal), ("states", *states)])
    n_samples, left_over = divmod(path.stat().st_size - header_size, frame.itemsize)
    require(n_samples > 1 and not left_over, "the file is cut off. Copy or download it again.")
    frames = np.asarray(np.memmap(path, frame, "r", header_size, (n_samples,)))
    return first_bytes(path, header_size).decode("latin-1"), frames


def _per_channel(header: str, name: str, n_channels: int, default: float) -> NDArray[Any]:
    """Read a parameter that has a number for each channel, as a column."""
    values = [_quantity(text) for text in _list_parameter(header, name)[:n_channels]]
    return np.array(values or [default] * n_channels, dtype=float)[:, None]


def _parameter(header: str, name: str) -> list[str]:
    """Give the words of a parameter of the header, or none if it is absent."""
    line = re.search(rf"^\S+ +\S+ +{name}= *(.*?)(//|$)", header, re.MULTILINE)
    return line[1].split() if line else []


def _list_parameter(header: str, name: str) -> list[str]:
    """Give the entries of a list, which starts with its length or with labels in brackets."""
    text = " ".join(_parameter(header, name))
    if labelled := re.match(r"[{\[(](.*?)[}\])](.*)", text):
        return labelled[2].split()[: len(labelled[1].split())]
    count, *values = text.split() or ["0"]
    return [value for value in values[: int(count)] if value != "auto"]


def _quantity(text: str) -> float:
    """Read a number in microvolts or hertz: `0.1muV` gives 0.1, and `256Hz` gives 256."""
    unit = re.split(r"[\d.]", text)[-1]
    return float(text.removesuffix(unit)) * _UNITS.get(unit, 1)


def _unpacked(states: NDArray[Any], n_bits: int, byte: int, bit: int) -> NDArray[Any]:
    """Extract one state from the bytes of every sample's state vector."""
    held = states[:, byte : byte + (bit + n_bits + 7) // 8].astype(np.int64)
    as_one_number = (held << 8 * np.arange(held.shape[1])).sum(axis=1)
    return (as_one_number >> bit) & (2**n_bits - 1)


def _stamps(milliseconds: NDArray[Any]) -> NDArray[Any] | None:
    """Give each sample's time in seconds, from the 16-bit clock that stamps each block."""
    seconds = np.cumsum(np.diff(milliseconds, prepend=milliseconds[0]) % 2**16) / 1000
    return seconds if seconds[-1] else None

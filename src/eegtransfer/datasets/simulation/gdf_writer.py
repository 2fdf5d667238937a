"""Write GDF 1.99, the version of the competition's files. No Python library writes it."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

FULL_SCALE = 1600.0  # microvolts; the negative end marks a gap
_MICROVOLT_CODE, _INT16_CODE = 4275, 3


def write_gdf(
    path: Path,
    signal: NDArray[Any],
    rate: int,
    channels: Sequence[str],
    events: Sequence[tuple[int, int]],
) -> None:
    """Write a signal and its events as a GDF file of 16-bit samples.

    The signal is (channels, samples) in microvolts, at `rate` Hz. Each event is a sample and a
    code.
    """
    n_channels = len(channels)
    n_records = -(-signal.shape[1] // rate)

    def numbers(kind: str, values: Any) -> bytes:
        return np.asarray(values).astype(f"<{kind}").tobytes()

    def each(kind: str, value: float) -> bytes:
        return numbers(kind, [value] * n_channels)

    fixed = b"GDF 1.99" + b"X simulated".ljust(66) + bytes(14) + b"SIMULATED".ljust(64) + bytes(32)
    fixed += numbers("u2", n_channels + 1) + bytes(50) + numbers("i8", n_records)
    fixed += numbers("u4", [1, 1]) + numbers("u2", [n_channels, 0])
    per_channel = b"".join(name.encode().ljust(16) for name in channels) + bytes(86 * n_channels)
    per_channel += each("u2", _MICROVOLT_CODE) + each("f8", -FULL_SCALE) + each("f8", FULL_SCALE)
    per_channel += each("f8", -32767) + each("f8", 32767) + bytes(68 * n_channels)
    per_channel += each("f4", 100) + each("f4", 0.5) + each("f4", 50)
    per_channel += each("i4", rate) + each("i4", _INT16_CODE) + bytes(32 * n_channels)

    counts = np.array(
        [np.round(np.clip(row / FULL_SCALE, -1, 1) * 32767).astype("<i2") for row in signal]
    )
    counts = np.pad(counts, [(0, 0), (0, -signal.shape[1] % rate)], mode="reflect")
    records = counts.reshape(n_channels, n_records, rate).transpose(1, 0, 2)
    samples, codes = np.array(sorted(events)).T
    table = b"\x01" + len(events).to_bytes(3, "little") + numbers("f4", rate)
    table += numbers("u4", samples + 1) + numbers("u2", codes)
    with path.open("wb") as file:
        file.writelines([fixed, per_channel, records.tobytes(), table])

"""Read what MNE passes over in EDF and BDF files: units, rates by channel, and EDF+D's clock."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegtransfer.datasets.recording import Events, marker_text

_ANNOTATION = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\x00]*)")
_UNITS_OF_MNE = ("uV", "\u00b5V", "\x83\xcaV", "mV", "V")
_MICROVOLTS_PER = {"mv": 1e3, "nv": 1e-3}
_MOST_VOLTS = 10


@dataclass
class EdfHeader:
    """The header of an EDF or BDF file. Each list covers all channels, annotations included."""

    is_bdf: bool
    is_discontinuous: bool
    is_cut_off: bool  # A recorder that is not stopped properly counts too few records, or -1.
    record_seconds: float
    labels: list[str]
    units: list[str]
    ranges: list[float]
    samples_per_record: list[int]

    @classmethod
    def read(cls, path: Path) -> "EdfHeader":
        """Read the header of a file."""
        with path.open("rb") as file:
            fixed = file.read(256).decode("latin-1")
            count = int(_number(fixed[252:]))
            rest = file.read(256 * count).decode("latin-1")

        def column(position: int, width: int) -> list[str]:
            starts = range(position * count, (position + width) * count, width)
            return [rest[start : start + width].strip() for start in starts]

        limits = zip(column(104, 8), column(112, 8), strict=True)
        is_bdf = fixed.startswith("\xffBIOSEMI")
        samples_per_record = [int(_number(text)) for text in column(216, 8)]
        n_bytes = _number(fixed[236:244]) * sum(samples_per_record) * (3 if is_bdf else 2)
        return cls(
            is_bdf=is_bdf,
            is_discontinuous=fixed[195:197] == "+D",
            is_cut_off=path.stat().st_size < 256 * (count + 1) + n_bytes,
            record_seconds=_number(fixed[244:252]),
            labels=column(0, 16),
            units=column(96, 8),
            ranges=[abs(_number(high) - _number(low)) for low, high in limits],
            samples_per_record=samples_per_record,
        )

    def mistaken_for_volts(self, eeg: list[str]) -> dict[str, float]:
        """Give the factor to microvolts of each channel whose unit MNE does not know.

        MNE takes a blank or oddly spelt unit for volts. Where the spelling does not tell, a range
        of the `eeg` too wide for volts shows that the unit is the microvolt. Other channels follow
        the EEG, since `channel_names` may make EEG of them.
        """
        scales, unknown_ranges = {}, {}
        for label, unit, extent in zip(self.labels, self.units, self.ranges, strict=True):
            if unit in _UNITS_OF_MNE:
                continue
            if unit.lower() in _MICROVOLTS_PER:
                scales[label] = _MICROVOLTS_PER[unit.lower()]
            else:
                unknown_ranges[label] = extent
        of_eeg = [unknown_ranges[label] for label in eeg if label in unknown_ranges]
        judged = of_eeg or list(unknown_ranges.values())
        are_microvolts = judged and np.median(judged) > _MOST_VOLTS
        return scales | dict.fromkeys(unknown_ranges, 1.0 if are_microvolts else 1e6)


def read_discontinuous(path: Path, header: EdfHeader, rate: float) -> tuple[Events, dict[int, int]]:
    """Read the annotations and the pauses of EDF+D, in which each record states its own time.

    `rate` is the EEG's, in Hz. The annotations' samples and the pauses are as in `Recording`.
    """
    edges = np.cumsum([0, *header.samples_per_record]) * (3 if header.is_bdf else 2)
    body = np.memmap(path, np.uint8, "r", offset=256 * (len(header.labels) + 1))
    records = body[: len(body) - len(body) % edges[-1]].reshape(-1, edges[-1])
    rows = [row for row, label in enumerate(header.labels) if label.endswith("DF Annotations")]
    starts, annotations = [], []
    for record in records:
        fields = [bytes(record[edges[row] : edges[row + 1]]) for row in rows]
        lists = _ANNOTATION.findall(b"\0".join(fields))
        starts.append(float(lists[0][0]))
        for onset, duration, texts in lists:
            for text in filter(None, texts.split(b"\x14")):
                annotations.append((float(onset), float(duration or 0), text))

    def in_samples(seconds: Any) -> NDArray[Any]:
        return np.round(np.array(seconds, dtype=float) * rate).astype(int)

    per_record = round(header.record_seconds * rate)
    lost = np.diff(in_samples(np.subtract(starts, starts[0]))) - per_record
    events = Events(
        in_samples([onset - starts[0] for onset, _, _ in annotations]),
        [marker_text(text) for _, _, text in annotations],
        in_samples([duration for _, duration, _ in annotations]),
    )
    # One sample more or less can come from the rounding of the times.
    pauses = np.flatnonzero(np.abs(lost) > 1).tolist()
    return events, {(record + 1) * per_record: int(lost[record]) for record in pauses}


def _number(text: str) -> float:
    return float(text.partition("\0")[0].replace(",", "."))

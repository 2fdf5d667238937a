"""One spelling for each electrode, whatever the amplifier wrote."""

import re

_DECORATION = re.compile(r"^EEG[\s:_-]+(?=[A-Za-z])|[\s_-](REF|LE|AVG|CAR)$|\.+$", re.IGNORECASE)
_ELECTRODE = re.compile(r"([A-Z]{1,3}?)(\d{1,2}H?|Z)")
_OTHER_SIGNAL = re.compile(
    r"^[HVLR]?-?(EOG|ECG|EKG|EMG)|^(STI|STATUS|TRIG|MARKER|EVENT|RESP|GSR|EXG|AUX|ACC|GYRO)",
    re.IGNORECASE,
)


def standard_name(name: str) -> str:
    """`c3`, `C3..`, `EEG:C3` and `EEG C3-Ref` all give `C3`; `FCZ` gives `FCz`."""
    upper = _DECORATION.sub("", str(name).strip()).upper()
    electrode = _ELECTRODE.fullmatch(upper)
    if not electrode:
        return upper
    row, column = electrode.groups()
    return row.replace("FP", "Fp") + column.lower()


def is_eeg(name: str) -> bool:
    """False for eye, muscle, heart, stimulus and status channels, by their usual names."""
    return not _OTHER_SIGNAL.search(standard_name(name))

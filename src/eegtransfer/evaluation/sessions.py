"""The order in which a subject's sessions were recorded, as far as their names tell."""

import re
from collections.abc import Sequence

#: Words whose order in time is not their alphabetical one.
_SEQUENCES = (
    "t e",
    "calib calibration train training offline test testing eval evaluation feedback online",
    "baseline pre before mid during post after followup",
    "morning noon afternoon evening night",
    "first second third fourth fifth",
    "mon monday tue tuesday wed wednesday thu thursday fri friday sat saturday sun sunday",
)


def in_recording_order(sessions: Sequence[str]) -> list[str]:
    """Sort sessions by the numbers in their names, and by words such as train and test.

    So day2 comes before day10. Words are read as a sequence in time only if all those that tell
    the sessions apart belong to it. Any others are sorted alphabetically.
    """
    parts = {name: re.findall(r"\d+|[^\W\d_]+", name.lower()) for name in sessions}
    words = []
    for name in sessions:
        words.append({part for part in parts[name] if not part.isdecimal()})
    differing = set.union(*words) - set.intersection(*words)
    sequence = next((known for known in map(str.split, _SEQUENCES) if differing <= set(known)), [])

    def position(part: str) -> tuple[int, int, str]:
        if part.isdecimal():
            return 0, int(part), ""
        return (1, sequence.index(part), "") if part in sequence else (2, 0, part)

    return sorted(sessions, key=lambda name: ([position(part) for part in parts[name]], name))

"""Compare what different sources say about one recording, and settle it or refuse.

A config, a file's header and its time stamps can each give the sampling rate. Readers collect such
statements and leave the comparison to this module, so that it is made once for all formats.
"""

import numpy as np

from eegtransfer.datasets.clock import RATE_TOLERANCE, Clock
from eegtransfer.datasets.recording import MissingKey
from eegtransfer.errors import require
from eegtransfer.notes import Note

_USUAL_RATES = np.array([100, 125, 128, 160, 200, 250, 256, 300, 500, 512, 1000, 1024, 2000, 2048])
# The config's rate is refused only if it is further than this fraction from the stamps', since a
# wireless amplifier's stamps can be several per cent off.
_CONFIG_TOLERANCE = 0.1


def settle_rate(
    clock: Clock | None,
    in_header: float | None,
    in_config: float | None = None,
    *,
    trusts_clock: bool = False,
) -> tuple[float, list[Note]]:
    """Settle a recording's sampling rate between its time stamps, its header and the config.

    Parameters
    ----------
    clock : Clock or None
        The timing that its stamps give, if it has any.
    in_header, in_config : float or None
        The rates in Hz that the file and the config's `rate` state.
    trusts_clock : bool
        Whether the stamps overrule the header, as in a format whose header has a nominal rate.

    Returns
    -------
    rate : float
        The sampling rate in Hz.
    notes : list of Note
        A note if the header was overruled.
    """
    require(
        not (in_config and in_header) or in_config == in_header,
        f"its header says {in_header} Hz, and `rate` says {in_config}. Remove `rate`.",
    )
    stated = in_config or in_header
    if clock is None:
        if not stated:
            raise MissingKey("no header or time column gives its rate. Set `rate`.", "rate", 250)
        return float(stated), []

    measured = round(clock.rate, 2)
    if not stated:
        usual = _USUAL_RATES[np.abs(_USUAL_RATES - clock.rate).argmin()]
        is_usual = abs(clock.rate / usual - 1) < RATE_TOLERANCE / 2
        return float(usual if is_usual else measured), []
    require(
        not in_config or abs(clock.rate / in_config - 1) < _CONFIG_TOLERANCE,
        f"its times give {clock.rate:.4g} Hz, and `rate` says {in_config}. Correct one of them.",
    )
    if trusts_clock and not clock.confirms(stated):
        text = f"The EEG came at {measured:g} Hz, not the {stated:g} Hz that it declares."
        return measured, [Note("rate", text)]
    return float(stated), []

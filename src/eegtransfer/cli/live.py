"""`live`."""

import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from eegtransfer.cli.decoding import load_decoder
from eegtransfer.decoder.stream import check_can_stream
from eegtransfer.errors import require
from eegtransfer.files import check_is_new
from eegtransfer.live import session
from eegtransfer.live.outputs import Display, Log
from eegtransfer.live.replay import Replay


def live(
    decoder: Path,
    stream: str | None,
    markers: str | None,
    channels: Sequence[str],
    outlet: str,
    replay: Path | None,
    events: Path | None,
    speed: float | None,
    cues: Sequence[str],
    interval: float,
    restart: bool,
    memory: int | None,
    output: Path | None,
    overwrite: bool,
    config: Path | None,
) -> None:
    if replay:
        require(
            not (stream or markers or channels), "--replay takes its EEG and markers from the file."
        )
    else:
        require(events is None and speed is None, "--events and --speed are for --replay.")
    output = output or Path(time.strftime("decisions-%Y%m%d-%H%M%S.csv"))
    check_is_new(output, overwrite)
    loaded = load_decoder(decoder, config, restart, memory)
    calibration = loaded._state.calibration
    check_can_stream(calibration)  # before any wait for a stream
    preprocessor = calibration.preprocessor

    display = Display(sys.stdout, loaded.classes)
    display.say(repr(loaded).strip("<>"))
    read_cues = session.CueReader(preprocessor, loaded.classes, cues)
    listeners: list[Callable[[session.Event], None]] = []
    source: session.Source
    with suppress(KeyboardInterrupt):
        if replay:
            speed = float(sys.stdout.isatty()) if speed is None else speed
            source = Replay(replay, events, preprocessor, read_cues, speed)
        else:
            from eegtransfer.live import lsl

            require(interval > 0, f"--interval is in seconds, not {interval}.")
            listeners.append(lsl.Publisher(outlet, loaded.classes, interval))
            display.say(f"Publishing the probabilities as the stream {outlet}. Ctrl-C ends.")
            source = lsl.LslSource(stream, markers, channels, preprocessor, read_cues, display.say)
        # Cued trials keep the alignment as `predict` does. Without them, the running signal may.
        adapt = False if source.has_cues else None
        decisions = loaded.stream(source.rate, interval=interval, adapt=adapt)
        output.parent.mkdir(parents=True, exist_ok=True)
        with output.open("w", encoding="utf-8", newline="") as file:
            display.say(f"Logging every decision to {output}")
            n_cut = session.run(source, decisions, [*listeners, Log(file, loaded.classes), display])
        rest = f", before the end of {n_cut} cued trial(s)" if n_cut else ""
        display.say(f"The recording's signal has ended{rest}.")
    display.sum_up()

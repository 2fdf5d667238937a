"""The command ``live``, which decodes an amplifier's stream or a replayed recording."""

import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from eegtransfer.cli.decoding import check_output, code_files, load_decoder
from eegtransfer.decoder.decoder import Decoder
from eegtransfer.decoder.file import check_loses_no_trials
from eegtransfer.decoder.stream import prepare_for_streaming
from eegtransfer.errors import require
from eegtransfer.live.outputs import Display, Log
from eegtransfer.live.replay import Replay
from eegtransfer.live.session import CueReader, Listener, Source, run_session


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
    restart: bool | None,
    memory: int | None,
    output: Path | None,
    overwrite: bool,
    config: Path | None,
) -> None:
    """Decode until Ctrl-C or the replay's end. The arguments are the command's options."""
    if replay:
        require(
            not (stream or markers or channels),
            "--replay takes its EEG and markers from the file. Leave out --stream, --markers and "
            "--channels.",
        )
    else:
        require(events is None and speed is None, "--events and --speed are for --replay.")
    output = output or Path(time.strftime("decisions-%Y%m%d-%H%M%S.csv"))
    check_output(output, overwrite, [decoder, replay, events, *code_files(config)])
    loaded = load_decoder(decoder, config, memory)
    calibration = loaded.calibration
    check_loses_no_trials(output, calibration)
    prepare_for_streaming(calibration)  # so that a refusal comes before any wait for a stream

    display = Display(sys.stdout, loaded.classes)
    display.say(repr(loaded).strip("<>"))
    read_cues = CueReader(calibration, cues)
    listeners: list[Listener] = []
    source: Source
    with suppress(KeyboardInterrupt):
        if replay:
            if speed is None:
                speed = 1.0 if sys.stdout.isatty() else 0.0
            source = Replay(replay, events, calibration, read_cues, speed)
            loaded.running = loaded.running.for_recording(restart, source.is_known, source.labels)
        else:
            from eegtransfer.live import lsl  # it needs pylsl, which is optional

            require(interval > 0, f"--interval must be a number of seconds, not {interval}.")
            loaded.running = loaded.running.for_recording(restart, is_known=False, labels=[])
            listeners.append(lsl.Publisher(outlet, loaded.classes, interval))
            display.say(f"Publishing the probabilities as the stream {outlet}. Ctrl-C ends.")
            source = lsl.LslSource(stream, markers, channels, calibration, read_cues, display.say)
        _decode(loaded, source, interval, output, listeners, display)
    display.sum_up()


def _decode(
    decoder: Decoder,
    source: Source,
    interval: float,
    output: Path,
    listeners: Sequence[Listener],
    display: Display,
) -> None:
    # Where there are cues, only their trials join the alignment, as in `predict`.
    adapt = False if source.has_cues else None
    stream = decoder.stream(source.rate, interval=interval, adapt=adapt)
    output.parent.mkdir(parents=True, exist_ok=True)
    with output.open("w", encoding="utf-8", newline="") as file:
        display.say(f"Logging every decision to {output}")
        n_unfinished = run_session(
            source, stream, [*listeners, Log(file, decoder.classes), display]
        )
    rest = f", before the end of {n_unfinished} cued trial(s)" if n_unfinished else ""
    display.say(f"The recording's signal has ended{rest}.")

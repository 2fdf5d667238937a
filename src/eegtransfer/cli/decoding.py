"""The commands ``calibrate``, ``update`` and ``predict``.

Each function takes its command's options, which `decoder_commands` describes.
"""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import eegtransfer
from eegtransfer.config.loading import Config
from eegtransfer.config.validation import guess
from eegtransfer.custom_code import load_objects
from eegtransfer.decoder.decoder import Decoder
from eegtransfer.errors import require
from eegtransfer.files import check_is_new, spreadsheet_text, written_whole


def calibrate(
    output: Path,
    overwrite: bool,
    settings: Sequence[str],
    training_data: bool,
    **arguments: Any,
) -> None:
    """Make a decoder for a new person, and save it."""
    check_is_new(output, overwrite)
    parameters = _parameters_from(settings)
    logging.basicConfig(format="%(message)s")
    logging.getLogger("eegtransfer").setLevel(logging.INFO)
    decoder = eegtransfer.calibrate(**arguments, parameters=parameters)
    _save(decoder, output, training_data)


def update(
    decoder: Path,
    recording: Path,
    events: Path | None,
    output: Path,
    overwrite: bool,
    training_data: bool,
    config: Path | None,
) -> None:
    """Add a later recording's labels to a decoder, and save the result."""
    check_is_new(output, overwrite)
    loaded = load_decoder(decoder, config)
    loaded.update(recording, events=events)
    _save(loaded, output, training_data)


def predict(
    decoder: Path,
    recording: Path,
    output: Path,
    overwrite: bool,
    cues: Sequence[str],
    events: Path | None,
    config: Path | None,
    probabilities: bool,
    restart: bool,
    memory: int | None,
) -> None:
    """Classify a recording's trials, and write them as a table."""
    check_is_new(output, overwrite)
    require(recording.suffix != ".h5", "The decoder comes first, and then the recording.")
    loaded = load_decoder(decoder, config, restart, memory)
    table = loaded.predict_recording(
        recording, cues=cues, events=events, probabilities=probabilities
    )
    for column in ("label", "true_label"):
        table[column] = table[column].astype(str).map(spreadsheet_text)
    with written_whole(output) as partial:
        table.to_csv(partial, index=False)
    print(f"Wrote {len(table)} predictions to {output}")
    marked = table[table["true_label"] != ""]
    if len(marked):
        n_correct = (marked["label"] == marked["true_label"]).sum()
        print(f"Correct: {n_correct} of {len(marked)} marked trials")


def load_decoder(
    path: Path, config: Path | None, restart: bool = False, memory: int | None = None
) -> Decoder:
    """Load a decoder, with the user's code that a config names, and set up its alignment."""
    decoder = Decoder.load(path, load_objects(Config(config).custom) if config else None)
    if restart:
        decoder.restart()
    if memory is not None:
        decoder.memory = memory
    return decoder


def _parameters_from(settings: Sequence[str]) -> dict[str, Any]:
    parameters = {}
    for setting in settings:
        key, equals, value = setting.partition("=")
        require(equals, f"--set takes KEY=VALUE, not '{setting}'.")
        parameters[key] = guess(value.strip("[]").split(",") if "," in value else value)
    return parameters


def _save(decoder: Decoder, output: Path, training_data: bool) -> None:
    decoder.save(output, training_data=training_data)
    classes = " against ".join(map(str, decoder.classes))
    print(f"Saved {decoder.method}, for {classes}, as {output}")
    if training_data:
        print("It holds the sources' trials, for `update`. --no-training-data leaves them out.")
    print(
        decoder.readiness()
        or "Accuracy cannot be estimated: each class needs at least 2 labelled trials."
    )

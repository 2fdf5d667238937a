"""The commands ``calibrate``, ``update`` and ``predict``.

Each function takes its command's options, which `decoder_commands` describes.
"""

import logging
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import eegtransfer
from eegtransfer.config.loading import Config
from eegtransfer.config.validation import guess
from eegtransfer.custom_code import load_objects
from eegtransfer.datasets.readers.registry import companion_files
from eegtransfer.decoder.decoder import Decoder
from eegtransfer.decoder.file import check_loses_no_trials, private_path
from eegtransfer.errors import require
from eegtransfer.files import check_is_new, spreadsheet_text, written_whole


def calibrate(
    files: Sequence[Path],
    classes: Sequence[str] | None,
    events: Sequence[Path],
    output: Path,
    overwrite: bool,
    settings: Sequence[str],
    training_data: bool,
    **arguments: Any,
) -> None:
    """Make a decoder for a new person, and save it."""
    check_output(output, overwrite, [*files, *events], with_private_file=training_data)
    if output.exists() and not classes:
        check_output(output, overwrite, code_files(files[0]))
    parameters = {}
    for key, value in _pairs(settings, "--set takes KEY=VALUE"):
        parameters[key] = guess(value.strip("[]").split(",") if "," in value else value)
    markers: dict[str, list[str]] = {}
    for name, marker in _pairs(classes or (), "--classes takes CLASS=MARKER, as in left_hand=T1"):
        markers.setdefault(name, []).extend(marker.split(","))
    logging.basicConfig(format="%(message)s")
    logging.getLogger("eegtransfer").setLevel(logging.INFO)
    decoder = eegtransfer.calibrate(
        files, classes=markers or None, events=events, parameters=parameters, **arguments
    )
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
    inputs = [decoder, recording, events, *code_files(config)]
    check_output(output, overwrite, inputs, with_private_file=training_data)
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
    restart: bool | None,
    memory: int | None,
) -> None:
    """Classify a recording's trials, and write them as a table."""
    check_output(output, overwrite, [decoder, recording, events, *code_files(config)])
    require(recording.suffix != ".h5", "The decoder comes first, and then the recording.")
    loaded = load_decoder(decoder, config, memory)
    check_loses_no_trials(output, loaded.calibration)
    table = loaded.predict_recording(
        recording, cues=cues, events=events, probabilities=probabilities, restart=restart
    )
    for column in ("label", "true_label"):
        table[column] = table[column].astype(str).map(spreadsheet_text)
    with written_whole(output) as partial:
        table.to_csv(partial, index=False)
    print(f"Wrote {len(table)} predictions to {output}")
    marked = table[table["true_label"] != ""]
    if len(marked):
        n_correct = (marked["label"] == marked["true_label"]).sum()
        n_withheld = (marked["label"] == "").sum()
        withheld = f", of which {n_withheld} got no label" if n_withheld else ""
        print(f"Correct: {n_correct} of {len(marked)} marked trials{withheld}")


def check_output(
    output: Path, overwrite: bool, inputs: Sequence[Path | None], with_private_file: bool = False
) -> None:
    """Refuse an output that exists without `overwrite`, and one that is an input in any case.

    The files that go with an input count too, such as a header's signal or a private file.
    """
    check_is_new(output, overwrite=True)  # A folder is refused, before a private file is named.
    read = []
    for path in (given.absolute() for given in inputs if given):
        read += [path, private_path(path), *companion_files(path)]
    for written in [output, private_path(output)] if with_private_file else [output]:
        require(
            not (written.exists() and any(p.exists() and p.samefile(written) for p in read)),
            f"{written} is an input of this command, and would be lost. Choose another --output.",
        )
        check_is_new(written, overwrite)


def code_files(config: Path | None) -> list[Path]:
    """List a config, if there is one, and the files of the user's code that it names."""
    if config is None:
        return []
    return [config, *(Path(place.rpartition(":")[0]) for place in Config(config).custom.values())]


def load_decoder(path: Path, config: Path | None, memory: int | None = None) -> Decoder:
    """Load a decoder, with the user's code that a config names, and set its `memory`."""
    decoder = Decoder.load(path, load_objects(Config(config).custom) if config else None)
    if memory is not None:
        decoder.memory = memory
    return decoder


def _pairs(words: Sequence[str], usage: str) -> Iterator[tuple[str, str]]:
    for word in words:
        key, equals, value = word.partition("=")
        require(equals, f"{usage}, not '{word}'.")
        yield key, value


def _save(decoder: Decoder, output: Path, training_data: bool) -> None:
    decoder.save(output, training_data=training_data)
    classes = " against ".join(map(str, decoder.classes))
    print(f"Saved {decoder.method}, for {classes}, as {output}. It holds no trial.")
    if training_data:
        print(f"The trials are in {private_path(output)}, for `update`. Keep that file private.")
    print(
        decoder.readiness()
        or "Accuracy cannot be estimated: each class needs at least 2 labelled trials."
    )

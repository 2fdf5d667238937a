"""The options of the commands that make and run a decoder.

They stand apart from the commands' code, so that ``--help`` imports nothing slow.
"""

from argparse import ArgumentParser, BooleanOptionalAction
from collections.abc import Callable
from pathlib import Path

_DEFAULT = "default: %(default)s"


def add_decoder_commands(command: Callable[[str, str, str], ArgumentParser]) -> None:
    """Add ``calibrate``, ``update``, ``predict`` and ``live`` to the command line.

    `command` adds one, from its name, its ``module:function`` in this package and its summary.
    """
    _calibrate(command("calibrate", "decoding:calibrate", "Make a decoder for a new person."))
    _update(command("update", "decoding:update", "Add a later labelled recording to a decoder."))
    _predict(command("predict", "decoding:predict", "Classify a recording's trials, in order."))
    _live(command("live", "live:live", "Decode a Lab Streaming Layer (LSL) stream, or a replay."))


def _calibrate(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "files",
        type=Path,
        nargs="+",
        metavar="FILE",
        help="a config and then the new person's recordings; with --classes, the recordings alone",
    )
    add(
        "--classes",
        nargs="+",
        metavar="CLASS=MARKER",
        help="in place of a config, for pretrained sources: left_hand=T1 right_hand=T2",
    )
    add("--method", default="recommended", help=_DEFAULT)
    add(
        "--set",
        dest="settings",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="a parameter of the method",
    )
    add("--n-labeled", type=int, metavar="N", help="use the first N labels only")
    add("--events", type=Path, nargs="+", default=[], metavar="TABLE", help="one per recording")
    add("--study", help="where the config has several")
    add("--dataset", help="where the study has several")
    _add_training_data(parser)
    _add_output(parser, "decoder.h5")


def _update(parser: ArgumentParser) -> None:
    _add_decoder(parser)
    parser.add_argument("recording", type=Path, help="with the markers of the decoder's classes")
    _add_training_data(parser)
    _add_output(parser, "updated.h5")


def _predict(parser: ArgumentParser) -> None:
    _add_decoder(parser)
    parser.add_argument("recording", type=Path, help="a recording, or a file of epochs")
    parser.add_argument("--probabilities", action="store_true", help="add a column per class")
    _add_session(parser)
    _add_output(parser, "predictions.csv")


def _live(parser: ArgumentParser) -> None:
    _add_decoder(parser)
    add = parser.add_argument
    add("--stream", metavar="NAME", help="the EEG stream; default: the only one of type EEG")
    add("--markers", metavar="NAME", help="a marker stream, whose cued trials are scored")
    add("--channels", nargs="+", default=[], metavar="NAME", help="if the stream names none")
    add("--outlet", default="eegtransfer", metavar="NAME", help=f"to publish; {_DEFAULT}")
    add("--replay", type=Path, metavar="FILE", help="play a recording, with no LSL")
    add(
        "--speed",
        type=float,
        metavar="FACTOR",
        help="of a replay; 0 does not wait; default: 1 in a terminal, and else 0",
    )
    add("--interval", type=float, default=0.1, metavar="SECONDS", help=_DEFAULT)
    _add_session(parser)
    _add_output(parser, None, "the log; default: decisions-<date>-<time>.csv")


def _add_decoder(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("decoder", type=Path, help="a file from calibrate or update")
    add("--events", type=Path, metavar="TABLE", help="if the markers are not in the recording")
    add("--config", type=Path, help="for a decoder of your own method")


def _add_session(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--cues", nargs="+", default=[], metavar="MARKER", help="of trials of unknown class")
    add(
        "--restart",
        action=BooleanOptionalAction,
        help="start a new session, or go on with the decoder's alignment; default: a new session, "
        "unless the decoder has learned from this recording",
    )
    add("--memory", type=int, metavar="N", help="let the alignment follow the last N trials")


def _add_training_data(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--no-training-data",
        dest="training_data",
        action="store_false",
        help="write no private file of the trials, which `update` needs",
    )


def _add_output(parser: ArgumentParser, default: str | None, meaning: str = _DEFAULT) -> None:
    parser.add_argument("-o", "--output", type=Path, default=default, help=meaning)
    parser.add_argument("--overwrite", action="store_true", help="replace the output if it exists")

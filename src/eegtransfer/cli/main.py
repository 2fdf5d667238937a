"""Parse the command line, and turn bad input into one clear line."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

import eegtransfer
from eegtransfer.cli.decoder_commands import add_decoder_commands
from eegtransfer.errors import InputError


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command that the arguments name, and give the exit status."""
    parser = _parser()
    parsed, extra = parser.parse_known_args(arguments)
    options = vars(parsed)
    # A command's module is imported only when it runs, which keeps the others quick to start.
    module, _, function = options.pop("handler").partition(":")
    if module == "workflow":
        options["snakemake_options"] = extra
    elif extra:
        parser.error(f"unrecognized arguments: {' '.join(extra)}")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: print(
                f"Note: {message}", file=sys.stderr
            )
            return getattr(import_module(f"eegtransfer.cli.{module}"), function)(**options) or 0
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
    except BrokenPipeError:  # as after `| head`. Python would fail again on its last flush.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        print(f"Error: {where}{error.strerror or error}.", file=sys.stderr)
    except MemoryError:
        print("Error: there is not enough memory. Use fewer subjects or channels.", file=sys.stderr)
    except KeyboardInterrupt:
        return 130
    return 1


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="eegtransfer", description=eegtransfer.__doc__)
    parser.add_argument("--version", action="version", version=eegtransfer.__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, handler: str, summary: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        added.set_defaults(handler=handler)
        return added

    demo = command("demo", "workflow:demo", "Run all five papers, reduced, on simulated data.")
    init = command("init", "init:init", "Look at a folder of recordings, and write a config.")
    init.add_argument("folder", type=Path)
    init.add_argument(
        "-o", "--output", type=Path, default=Path("config.yaml"), help="default: %(default)s"
    )
    init.add_argument("--classes", nargs="+", metavar="MARKER", help="the markers to tell apart")
    check = command("check", "check:check", "Show what a config would read and run.")
    check.add_argument("config", type=Path)
    run = command("run", "workflow:run", "Run a config's studies into results/.")
    run.add_argument("config", type=Path)
    for runner in (demo, run):
        runner.add_argument("-c", "--cores", metavar="N", help="default: all")
        runner.epilog = "Other options go to Snakemake, such as -n, --sdm conda or --profile slurm."
    command("methods", "methods:show_methods", "List the methods, their parts and parameters.")
    archive = command(
        "archive", "archive:archive", "Pack a config's results into one zip to share."
    )
    archive.add_argument("config", type=Path)
    archive.add_argument("-o", "--output", type=Path, required=True, metavar="FILE.zip")
    report = command("report", "archive:report", "Redraw the report of an unpacked archive.")
    report.add_argument("folder", type=Path)
    for writer in (init, archive):
        writer.add_argument("--overwrite", action="store_true", help="replace an existing output")
    add_decoder_commands(command)
    return parser

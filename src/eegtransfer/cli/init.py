"""The `init` command, which looks at a folder and proposes a recordings table and a config."""

import csv
import hashlib
import io
import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from eegtransfer.cli.first_config import first_config, quoted
from eegtransfer.datasets import bids
from eegtransfer.datasets.names import natural_order
from eegtransfer.datasets.overview import overview_of
from eegtransfer.datasets.proposal import Candidate, by_subject, propose_table, usable
from eegtransfer.datasets.recordings_table import Row, read_recordings
from eegtransfer.datasets.survey import survey
from eegtransfer.errors import listing, located, require
from eegtransfer.files import check_is_new, spreadsheet_text, write_text

_BIDS_SUBJECTS_READ = 3
_MOST_REASONS_SHOWN = 10


def init(folder: Path, output: Path, classes: Sequence[str] | None, overwrite: bool) -> None:
    """Write a recordings table and a first config for a folder, and print what is left to do.

    A BIDS folder needs no table. A table that the user has edited is kept, and the config is
    written for its rows. The table goes beside the config, `output`. `classes` lists the markers to
    tell apart, if the user has chosen them.
    """
    check_is_new(output, overwrite)
    require(folder.is_dir(), f"There is no folder {folder}.")
    require(not classes or len(set(classes)) > 1, "--classes takes two markers or more.")
    classes = classes or ()
    prefix = "" if output.stem == "config" else f"{output.stem}_"
    table, proposed = output.with_name(f"{prefix}recordings.tsv"), ""
    if bids.recordings(folder):
        candidates, keys = _look_at_bids(folder, output)
    elif _is_edited(table, output):
        candidates, keys = _look_at_table(table, folder), [f"recordings: {quoted(table.name)}"]
    else:
        candidates = propose_table(folder, classes)
        proposed = _table_text(candidates, folder, _path_from(output, folder))
        keys = [f"recordings: {quoted(table.name)}  # {_stamp(proposed.encode())}"]

    with located(str(folder)):
        found = survey(candidates, classes)
    if proposed:
        write_text(table, proposed)
        _print_table(candidates, folder, table)
    write_text(output, first_config(found, folder, keys))
    print(f"Wrote {output}")
    for key in found.missing_keys:
        print(f"Set `{key}` in it, which the files do not say.")
    if not found.classes:
        markers = listing(sorted(found.markers), most=30)
        print(f"Choose the `classes` in it, from the markers {markers},")
        print("or run this command again with: --classes FIRST SECOND --overwrite")
    print(f"Then: eegtransfer check {output}, and eegtransfer run {output}")


def _stamp(table: bytes) -> str:
    """Give the config's comment by which `init` knows its own table again."""
    return f"proposal {hashlib.sha256(table).hexdigest()[:8]}"


def _is_edited(table: Path, config: Path) -> bool:
    if not table.exists():
        return False
    return not (config.is_file() and _stamp(table.read_bytes()).encode() in config.read_bytes())


def _look_at_table(table: Path, folder: Path) -> list[Candidate]:
    rows = read_recordings(table, table.parent)
    require(
        any(Path(row.file["path"]).resolve().is_relative_to(folder.resolve()) for row in rows),
        f"{table} lists other recordings than those in {folder}, and `init` never replaces a table "
        "that may hold your work. Choose another --output, or delete the table.",
    )
    print(f"Kept {table}, which may hold your work. For a new proposal, delete it.")
    return _look_at(rows)


def _look_at_bids(folder: Path, output: Path) -> tuple[list[Candidate], list[str]]:
    """Read the first subjects of the commonest task, and give the config's lines for the folder."""
    tasks = Counter(bids.entities(path).get("task", "") for path in bids.recordings(folder))
    [(task, _)] = tasks.most_common(1)
    rows = bids.bids_rows(folder, [task])
    subjects = list(dict.fromkeys(row.subject for row in rows))
    print(f"Found {len(subjects)} subject(s), {len(rows)} files: {listing(subjects)}")
    keys = [f"bids: {quoted(_path_from(output, folder).as_posix())}"]
    if task:
        keys.append(f"task: {quoted(task)}")
    runs = sorted({bids.run_of(row.file) for row in rows} - {""}, key=natural_order)
    if len(runs) > 1:
        keys.append(f"# runs: [{', '.join(runs)}]  # leave out any of another task")
    return _look_at([row for row in rows if row.subject in subjects[:_BIDS_SUBJECTS_READ]]), keys


def _look_at(rows: Sequence[Row]) -> list[Candidate]:
    overviews = [overview_of(row.file) for row in rows]
    return [Candidate(row, seen, seen.problem) for row, seen in zip(rows, overviews, strict=True)]


def _path_from(config: Path, folder: Path) -> Path:
    """Give the path from a config to a folder: relative, unless the two lie far apart."""
    path = Path(os.path.relpath(folder.resolve(), config.resolve().parent))
    return folder.resolve() if path.parts[:3] == ("..",) * 3 else path


def _table_text(candidates: Sequence[Candidate], folder: Path, shown_as: Path) -> str:
    """Write the table. The columns `events` and `order_known` stand only where they are needed."""
    columns = ["file", "subject", "session", "person", "use", "reason"]
    if any("events" in candidate.row.file for candidate in candidates):
        columns.insert(4, "events")
    if any(c.row.subject and c.row.order == "unknown" for c in candidates):
        columns.insert(-1, "order_known")
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerow(columns)
    for candidate in candidates:
        row = candidate.row
        cells = {
            "subject": row.subject,
            "session": row.file["session"],
            "use": "no" if candidate.reason else "yes",
            "order_known": "no" if row.order == "unknown" else "yes",
            "reason": " ".join(candidate.reason.split()),
        }
        for column, path in (("file", row.file["path"]), ("events", row.file.get("events"))):
            cells[column] = (shown_as / os.path.relpath(path, folder)).as_posix() if path else ""
        writer.writerow(spreadsheet_text(cells.get(column, "")) for column in columns)
    # Excel takes a file for UTF-8 only if it starts with a byte-order mark.
    return ("" if text.getvalue().isascii() else "\ufeff") + text.getvalue()


def _print_table(candidates: Sequence[Candidate], folder: Path, table: Path) -> None:
    subjects = by_subject(usable(candidates)).values()
    counts = listing((f"{own[0].row.subject} ({len(own)})" for own in subjects), most=30)
    print(f"Found {len(subjects)} subject(s), {len(usable(candidates))} files: {counts}")
    if unused := [candidate for candidate in candidates if candidate.reason]:
        print(f"{len(unused)} more file(s) are not used:")
        for candidate in unused[:_MOST_REASONS_SHOWN]:
            print(f"  {candidate.path.relative_to(folder)}: {candidate.reason}")
        if unused[_MOST_REASONS_SHOWN:]:
            print("  The table gives the reasons for the others.")
    print(f"Wrote {table}. It is a proposal: check whose each file is, and their order.")

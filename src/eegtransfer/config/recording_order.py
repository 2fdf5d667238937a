"""Refuse a study whose results depend on an order of recordings that nothing states."""

from itertools import groupby, pairwise
from os.path import commonpath, relpath

from eegtransfer.config.datasets import Dataset
from eegtransfer.datasets.names import name_key, states_order
from eegtransfer.datasets.recordings_table import Row
from eegtransfer.errors import InputError, require


def check_order(
    dataset: Dataset, subject: str, draw: str, by_session: bool, is_target: bool
) -> None:
    """Refuse a subject whose recordings could be in another order, if the draw depends on it.

    Under `online` the order says which of a target's trials and sessions are the earlier ones.
    Under `split` it says which trials are the training part, for the sources too.

    Parameters
    ----------
    dataset : Dataset
    subject : str
        One of its `subject_names`.
    draw : str
        The study's `protocol.draw`.
    by_session : bool
        Whether each session is a target of its own.
    is_target : bool
        Whether the data set gives the targets, and not only sources.
    """
    if draw != "split" and not (draw == "online" and is_target):
        return
    rows = dataset.rows(subject, by_session)
    if by_session and draw == "online":
        sessions = [session for session, _ in groupby(map(_session, rows))]
        require(
            len(set(sessions)) == len(sessions),
            f"Subject {subject} has sessions whose recordings alternate, so none is the earlier "
            "one. List `sessions` in recording order, or correct the sessions' names.",
        )
    for earlier, later in pairwise(rows):
        is_new_session = _session(earlier) != _session(later)
        if is_new_session and ("sessions" in dataset.entry or (by_session and draw == "split")):
            continue
        if not _is_stated(earlier, later):
            raise InputError(
                f"Subject {subject} of {dataset.name}: `draw: {draw}` depends on the recording "
                f"order, and {_cause_and_remedy(earlier, later)}"
            )


def _session(row: Row) -> str:
    return name_key(row.file["session"])


def _is_stated(earlier: Row, later: Row) -> bool:
    if "unknown" in (earlier.order, later.order):
        return False
    if later.order == "stated":
        return True
    if _session(earlier) != _session(later):
        return states_order(earlier.file["session"], later.file["session"])
    return states_order(earlier.file["path"], later.file["path"])


def _cause_and_remedy(earlier: Row, later: Row) -> str:
    paths = [earlier.file["path"], later.file["path"]]
    first, second = (relpath(path, commonpath(paths)) for path in paths)
    if "unknown" in (earlier.order, later.order):
        return (
            f"the recordings table does not know whether {first} or {second} came first. Put the "
            "subject's rows in order, and write yes under `order_known`."
        )
    if _session(earlier) != _session(later):
        return (
            f"nothing states whether session {earlier.file['session']} or {later.file['session']} "
            "came first. List all sessions in that order, under the data set's `sessions`."
        )
    return (
        f"nothing states whether {first} or {second} came first. List the files in that order in "
        "a `recordings` table, which `eegtransfer init` proposes."
    )

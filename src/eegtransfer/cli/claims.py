"""A run's claim on its folder, which tells a live run from one that was killed.

A claim is a file under `.snakemake/`, named after its host, and its run holds a lock on it. Some
shared file systems hold a lock on one node only, so a lock proves nothing about another host's run.
Jobs end when their run's claim is gone, on a cluster too.
"""

import atexit
import socket
import uuid
from pathlib import Path

from filelock import FileLock, Timeout

from eegtransfer.errors import require

_FOLDER = Path(".snakemake/eegtransfer")


def claim_folder() -> Path:
    """Claim the current folder until this process ends, and give the claim's path."""
    claim = _FOLDER / f"{socket.gethostname()}.{uuid.uuid4().hex}.claim"
    _FOLDER.mkdir(parents=True, exist_ok=True)
    claim.touch()
    lock = _lock_of(claim)
    lock.acquire()
    atexit.register(_remove, claim)
    atexit.register(lock.release)
    return claim


def remove_dead_claims() -> None:
    """Remove the claims that nobody holds, which ends the jobs that their runs left behind."""
    for claim in _claims():
        if not _is_held(claim):
            _remove(claim)


def was_last_run_killed() -> bool:
    """Tell whether a run on this host was killed here, and refuse if a run may still be at work."""
    claims = _claims()
    for claim in claims:
        require(not _is_held(claim), "Another run is at work in this folder. Wait for it to end.")
        host = claim.stem.rpartition(".")[0]
        require(
            host == socket.gethostname(),
            f"A run that started on {host} is at work in this folder, or was killed. Wait for it "
            "to end. If it has ended, repeat this command once with --unlock.",
        )
    return bool(claims)


def _claims() -> list[Path]:
    return sorted(_FOLDER.glob("*.claim"))


def _lock_of(claim: Path) -> FileLock:
    return FileLock(claim.with_suffix(".lock"), timeout=0, thread_local=False)


def _is_held(claim: Path) -> bool:
    try:
        with _lock_of(claim):
            return False
    except Timeout:
        return True


def _remove(claim: Path) -> None:
    for path in (claim, claim.with_suffix(".lock")):
        path.unlink(missing_ok=True)

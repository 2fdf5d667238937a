"""Time and memory of the epoch and quality jobs, as minutes, trials and subjects grow tenfold.

Each job runs in a process of its own. Times are of the processor, and include the imports.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import common  # noqa: F401
import numpy as np

from eegtransfer.datasets.montages import BERLIN_IVA

CUT = "from eegtransfer.preprocessing.subjects import make_epochs as job"
ASSESS = """
import logging
logging.disable()  # its subjects are copies of one, so its notes mean nothing
from eegtransfer.preprocessing.quality.assessment import assess_quality
from eegtransfer.report.quality.outputs import draw_quality
def job(subjects, files, folder):
    assess_quality(subjects, files, folder + "/quality.json")
    draw_quality(folder + "/quality.json", "", [], folder)
"""
CHANNELS = BERLIN_IVA[22:86]


def write_subject(folder: Path, minutes: int, rate: int, spacing: float) -> dict[str, object]:
    """An EDF file of noise, written a second at a time, and a table with a cue every few seconds."""
    path, count = folder / f"{minutes}_{rate}_{spacing}.edf", len(CHANNELS)
    header = [(8, 0), (80, "X"), (80, "X"), (8, "01.01.20"), (8, "10.00.00")]
    header += [(8, 256 * (count + 1)), (44, ""), (8, 60 * minutes), (8, 1), (4, count)]
    header += [(16, name) for name in CHANNELS]
    for field in [(80, ""), (8, "uV"), (8, -3276.8), (8, 3276.7), (8, -32768), (8, 32767)]:
        header += [field] * count
    header += [(80, "")] * count + [(8, rate)] * count + [(32, "")] * count
    random = np.random.default_rng(0)
    with open(path, "wb") as file:
        file.write("".join(str(value).ljust(width) for width, value in header).encode())
        for _ in range(60 * minutes):
            file.write(random.integers(-300, 300, count * rate, dtype="<i2").tobytes())
    cues = np.arange(2, 60 * minutes - 5, spacing)
    rows = [f"{cue}\t0\t{random.choice(['left', 'right'])}\n" for cue in cues]
    path.with_suffix(".tsv").write_text("onset\tduration\ttrial_type\n" + "".join(rows))
    files = [{"path": str(path), "session": "", "events": str(path.with_suffix(".tsv"))}]
    classes = {"left": ["left"], "right": ["right"]}
    return {"dataset": "", "name": "1", "files": files, "classes": classes, "options": {}}


def report(case: str, job: str, *arguments: object, source: Path | None = None) -> None:
    code = f"import json, sys\n{job}\njob(*json.loads(sys.argv[1]))"
    environment = os.environ | ({"PYTHONPATH": str(source)} if source else {})
    process = subprocess.Popen([sys.executable, "-c", code, json.dumps(arguments)], env=environment)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"The job failed: {case}.")
    seconds, megabytes = usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024
    print(f"{case:58}{seconds:7.1f} s{megabytes:7.0f} MB", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", type=Path, help="the src/ of a release to compare with")
    release = parser.parse_args().release
    with tempfile.TemporaryDirectory() as scratch:
        folder, output = Path(scratch), f"{scratch}/epochs.h5"
        for minutes, rate, spacing in [
            (6, 1000, 5),
            (60, 1000, 5),
            (60, 160, 50),
            (60, 160, 5),
            (6, 160, 8),
        ]:
            subject = write_subject(folder, minutes, rate, spacing)
            size = f"{minutes} min at {rate} Hz, a cue every {spacing} s"
            if release and minutes < 60:
                report(f"cut {size}, the release", CUT, subject, {}, output, source=release)
            report(f"cut {size}", CUT, subject, {}, output)
            report(f"cut {size}, cleaned", CUT, subject, {"clean": True}, output)
            report("  its quality page", ASSESS, [subject], [output], scratch)
        for count in (10, 100):
            subjects = [{"name": str(n), "classes": subject["classes"]} for n in range(count)]
            report(
                f"  the page for {count} such subjects", ASSESS, subjects, [output] * count, scratch
            )


if __name__ == "__main__":
    main()

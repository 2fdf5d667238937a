"""The commands `archive` and `report`: hand results over, and redraw them elsewhere."""

from pathlib import Path

import yaml

from eegtransfer.archive import CONFIG, VERSIONS, write_archive
from eegtransfer.config.exhibits import PAGE
from eegtransfer.config.loading import Config
from eegtransfer.errors import InputError, listing, require
from eegtransfer.files import check_is_new, file_name, read_text


def archive(config: Path, output: Path, overwrite: bool) -> None:
    """Pack a config's results into one zip file, which holds no EEG and no local path."""
    require(output.suffix.lower() == ".zip", f"--output must end in .zip, and {output} does not.")
    check_is_new(output, overwrite)
    left_out = write_archive(Config(config, may_retry=False), output)
    if left_out:
        names = listing([path.name for path in left_out])
        print(f"Note: your methods read {names}. Only their Python files are in the archive.")
    print(f"Wrote {output}. Once it is unpacked, `eegtransfer report FOLDER` redraws it.")


def report(folder: Path) -> None:
    """Redraw an unpacked archive's tables, figures and pages in place, from its CSV files.

    The config is only read as text and data, so none of the archive's code is run.
    """
    from eegtransfer.report.outputs import write_exhibits
    from eegtransfer.report.page.writing import write_report, write_summary
    from eegtransfer.report.reading import read_description

    require(
        (folder / VERSIONS).is_file() and (folder / CONFIG).is_file(),
        f"{folder} is no unpacked archive, since it lacks {CONFIG} or {VERSIONS}. Unpack the zip "
        "that `eegtransfer archive` wrote, and name that folder.",
    )
    text = read_text(folder / CONFIG)
    try:
        settings = yaml.safe_load(text)
        names = [file_name(name) for name in settings["studies"]]
        results = folder / ("results/simulated" if settings["simulate"] else "results")
    except (yaml.YAMLError, KeyError, TypeError):
        raise InputError(f"{folder / CONFIG} is damaged. Unpack the archive again.") from None

    sections = []
    for name in names:
        study = read_description(results / name)
        section = {"name": study["name"], "paper": study["paper"], "problems": []}
        sections.append(section | {"results": str(results / name)})
        write_exhibits(results / name)
        write_report(sections[-1:], text, results / name / PAGE)
    write_summary(sections, text, results)
    print(f"The report is {results / PAGE}.")

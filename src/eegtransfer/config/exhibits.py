"""The file names of a study's tables and figures, which follow from its config alone.

The workflow declares these files before any result exists, so each is always written. One that
has nothing to show says why, and the report leaves it out.
"""

from collections.abc import Mapping
from typing import Any

from eegtransfer.config.questions import question_names
from eegtransfer.files import file_name
from eegtransfer.papers.published import load_paper

#: A study or one of its data sets, as ``study.json`` describes it.
Description = Mapping[str, Any]

#: The file that tells the report's page what a folder of tables or figures holds.
INDEX = "index.json"
ONE_COLUMN = "_one_column"
PATTERN_FILES = ("patterns.pdf", "patterns.png", INDEX)
PAGE = "report.html"
#: The table and the figure of every paper's main claim.
MAIN_CLAIMS = "main_claims"
#: The table of every study's cells.
ALL_STUDIES = "all_studies.csv"

_TABLES_OF_EVERY_STUDY = ("metrics", "chance", "confusion")
#: The figures that can open a report. On a narrow screen it shows their one-column form.
_OPENING_FIGURES = ("curves", "ranking", "forest")


def table_files(study: Description) -> list[str]:
    """List the files in a study's folder of tables."""
    files = []
    for stem in table_stems(study):
        files += _files_of_table(stem)
    for dataset in _all_datasets(study):
        files.append(methods_file(dataset["name"]))
    return [*files, INDEX]


def figure_files(study: Description) -> list[str]:
    """List the files in a study's folder of figures."""
    files = []
    for stem in figure_stems(study):
        files += files_of_figure(stem)
    return [*files, INDEX]


def summary_files(has_papers: bool) -> list[str]:
    """List the files that sum up all the studies, at the top of the results folder."""
    if not has_papers:
        return [PAGE, ALL_STUDIES]
    return [PAGE, ALL_STUDIES, *_files_of_table(MAIN_CLAIMS), *files_of_figure(MAIN_CLAIMS)]


def table_stems(study: Description) -> list[str]:
    """List the names of a study's tables, without their suffixes."""
    stems = []
    for dataset in _all_datasets(study):
        tables, _ = exhibit_names(study, dataset)
        stems += [stem_of(name, dataset["name"]) for name in tables]
    return [*stems, "combined"] if is_combined(study) else stems


def figure_stems(study: Description) -> list[str]:
    """List the names of a study's figures, without their suffixes."""
    stems = []
    for dataset in _all_datasets(study):
        _, figures = exhibit_names(study, dataset)
        stems += [stem_of(name, dataset["name"]) for name in figures]
    if study["paper"]:
        stems.append("claims")
    return [*stems, "forest"] if is_combined(study) else stems


def exhibit_names(study: Description, dataset: Description) -> tuple[list[str], list[str]]:
    """Name the tables and the figures of one data set: the paper's, and those of the comparison."""
    tables: list[str] = []
    figures: list[str] = []
    if study["paper"]:
        tables.append("claims")
        methods = [method["standard_name"] for method in dataset["methods"]]
        for experiment in load_paper(study["paper"]).experiments_on(dataset["catalogue"], methods):
            tables += experiment.tables
            figures += experiment.figures
    if is_compared(study, dataset):
        tables += ["ranking", "pairs", "power", "harm", "subjects"]
        if has_curves(dataset["protocol"]):
            tables.append("savings")
            figures += ["curves", "subjects"]
        else:
            figures.append("ranking")
        further_tables, further_figures = question_names(dataset)
        tables += further_tables
        figures += further_figures
    return [*tables, *_TABLES_OF_EVERY_STUDY], figures


def methods_under_test(study: Description, dataset: Description) -> list[str]:
    """Name the config's ``under_test``, or else the methods that were added to a paper's."""
    if study["under_test"]:
        return [study["under_test"]]
    if not study["paper"]:
        return []
    known = load_paper(study["paper"]).methods
    listed = [method for method in dataset["methods"] if not method.get("is_reference")]
    return [method["standard_name"] for method in listed if method["standard_name"] not in known]


def is_compared(study: Description, dataset: Description) -> bool:
    """Tell whether methods are ranked. A paper's own methods are judged by its claims alone."""
    return not study["paper"] or bool(methods_under_test(study, dataset))


def is_combined(study: Description) -> bool:
    """Tell whether a study compares its methods on several data sets, and so on all together."""
    datasets = _all_datasets(study)
    return len(datasets) > 1 and all(is_compared(study, dataset) for dataset in datasets)


def files_of_figure(stem: str) -> list[str]:
    """List a figure's files, which are one or two columns wide."""
    files = [f"{stem}.pdf", f"{stem}.png", f"{stem}{ONE_COLUMN}.pdf"]
    if stem == MAIN_CLAIMS or stem.partition("_")[0] in _OPENING_FIGURES:
        files.append(f"{stem}{ONE_COLUMN}.png")
    return files


def stem_of(name: str, dataset: str | None) -> str:
    """Join the names of a table or figure and its data set, which is None for the whole study."""
    return name if dataset is None else f"{name}_{file_name(dataset)}"


def methods_file(dataset: str) -> str:
    """Name the file of a data set's methods paragraph."""
    return f"{stem_of('methods', dataset)}.txt"


def has_curves(protocol: Mapping[str, Any]) -> bool:
    """Tell whether all subjects share two or more numbers of labelled trials."""
    counts = protocol["n_labeled"]
    return len(counts) > 1 and "all" not in counts


def _files_of_table(stem: str) -> list[str]:
    return [f"{stem}.csv", f"{stem}.tex"]


def _all_datasets(study: Description) -> list[Description]:
    return [*study["datasets"], *study.get("missing_datasets", ())]

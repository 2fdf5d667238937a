"""The names of a study's tables and figures, known from its config alone.

The workflow declares these files before any result exists, so each is always written. One that
has nothing to show says why, and the page leaves it out. Nothing heavy is imported here.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from eegtransfer.files import file_name

Description = Mapping[str, Any]  # a study or one of its data sets, as study.json gives it

INDEX = "index.json"  # what the page needs from a folder
ONE_COLUMN = "_one_column"
PATTERN_FILES = ("patterns.pdf", "patterns.png", INDEX)

_EVERY_STUDY = ("metrics", "chance", "confusion")
_OPENING_FIGURES = ("curves", "ranking", "forest")  # a narrow screen gets their one-column form
_PAPERS = {  # tables, and figures
    "wu2020": (["table1", "table2", "table3", "table4"], ["fig6", "fig7"]),
    "he2017": (["means"], ["fig1"]),
    "he2019": (["means"], ["fig1"]),
    "tu2012": (["table1", "table1_sd", "alphas"], ["fig4", "fig5"]),
    "dai2018": (["table1", "table2", "table3"], ["fig3", "fig4"]),
}
_HE2019_WITH_CHANNEL_SELECTION = (["table1", "table2", "table3"], ["fig2", "fig3"])


def table_files(study: Description) -> list[str]:
    """What `outputs.make_tables` writes."""
    tables = [f"{stem}.{suffix}" for stem in table_stems(study) for suffix in ("csv", "tex")]
    return [*tables, *(methods_file(dataset["name"]) for dataset in _datasets(study)), INDEX]


def figure_files(study: Description) -> list[str]:
    """What `outputs.draw_figures` writes."""
    return [*(name for stem in figure_stems(study) for name in files_of_figure(stem)), INDEX]


def table_stems(study: Description) -> list[str]:
    stems = [
        stem_of(name, dataset["name"])
        for dataset in _datasets(study)
        for name in (*_names(study["paper"], dataset)[0], *_EVERY_STUDY)
    ]
    return [*stems, "combined"] if _is_combined(study) else stems


def figure_stems(study: Description) -> list[str]:
    stems = [
        stem_of(name, dataset["name"])
        for dataset in _datasets(study)
        for name in _names(study["paper"], dataset)[1]
    ]
    if study["paper"]:
        return [*stems, "claims"]
    return [*stems, "forest"] if _is_combined(study) else stems


def files_of_figure(stem: str) -> list[str]:
    files = [f"{stem}.pdf", f"{stem}.png", f"{stem}{ONE_COLUMN}.pdf"]
    if stem.partition("_")[0] in _OPENING_FIGURES:
        files.append(f"{stem}{ONE_COLUMN}.png")
    return files


def stem_of(name: str, dataset: str | None) -> str:
    """An exhibit of the whole study has no data set."""
    return name if dataset is None else f"{name}_{file_name(dataset)}"


def methods_file(dataset: str) -> str:
    return f"{stem_of('methods', dataset)}.txt"


def has_curves(protocol: Mapping[str, Any]) -> bool:
    """Whether all subjects share two or more numbers of labels."""
    counts = protocol["n_labeled"]
    return len(counts) > 1 and "all" not in counts


def selects_channels(dataset: Description) -> bool:
    return any(m["standard_name"].startswith(("CS1-", "CS2-")) for m in dataset["methods"])


def _datasets(study: Description) -> list[Description]:
    return [*study["datasets"], *study.get("missing_datasets", ())]


def _is_combined(study: Description) -> bool:
    return not study["paper"] and len(_datasets(study)) > 1


def _names(paper: str | None, dataset: Description) -> tuple[Sequence[str], Sequence[str]]:
    if paper is None:
        tables = ["ranking", "pairs", "harm", "subjects"]
        if has_curves(dataset["protocol"]):
            return [*tables, "savings"], ["curves", "subjects"]
        return tables, ["ranking"]
    is_selecting = paper == "he2019" and selects_channels(dataset)
    tables, figures = _HE2019_WITH_CHANNEL_SELECTION if is_selecting else _PAPERS[paper]
    return ["claims", *tables], figures

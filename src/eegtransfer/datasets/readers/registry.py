"""The table of file formats, and the choice of a reader for a file.

To add a format, write a module in this folder and add a row to `READERS`. The module's function
``read(file, options)`` takes the arguments of `eegtransfer.datasets.reading.read_file`, and gives
a list of `Recording` or `ReadyMade`, in microvolts and under the file's own channel names.

Rows name their modules and functions as text. A module is thus imported only for the files that
it may read, and the workflow hashes only that module's code.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

from eegtransfer.datasets.recording import DataFile


@dataclass(frozen=True)
class Reader:
    """Where to find the code that reads one format.

    Parameters
    ----------
    module : str
        The name of a module in this folder.
    endings : tuple of str
        How the names of such files end, in lower case.
    read : str
        The name of the module's function that reads a file.
    recognise : str
        The name of a function that tells from a path whether the file has this format. It is
        needed only where formats share an ending.
    companions : str
        The name of a function that lists the other files that are read along with a path.
    takes_rate : bool
        Whether the format's own rate may be absent or wrong, so that `settle_timing` judges it.
    renames : bool
        Whether the reader applies the config's `channel_names` itself.
    """

    module: str
    endings: tuple[str, ...] = ()
    read: str = "read"
    recognise: str = ""
    companions: str = ""
    takes_rate: bool = False
    renames: bool = False

    @property
    def module_name(self) -> str:
        """The full dotted name of the module."""
        return f"{__package__}.{self.module}"

    def call(self, function: str, *arguments: Any) -> Any:
        """Import the module, and call one of its functions."""
        return getattr(import_module(self.module_name), function)(*arguments)


#: The readers, by their names under the config's `reader` key. The first that fits a file is used.
READERS = {
    "graz_gdf": Reader("graz", (".gdf",), "read_gdf", recognise="is_competition_gdf"),
    "berlin": Reader("berlin", (".mat",), recognise="has_berlin_layout"),
    "graz_mat": Reader("graz", (".mat",), "read_mat", recognise="has_bnci_layout"),
    "arrays": Reader("arrays", (".npz", ".mat"), companions="header_files", takes_rate=True),
    "nips2001": Reader("nips2001", ("alldata.bin",), companions="event_files"),
    "bci2000": Reader("bci2000", (".dat",), recognise="is_bci2000", takes_rate=True),
    "xdf": Reader("xdf", (".xdf", ".xdfz"), takes_rate=True),
    "table": Reader("sample_table", (".txt", ".csv", ".tsv"), takes_rate=True),
    "moabb": Reader("moabb_sets"),
    # Every name ends in "", so MNE is given whatever no other reader takes.
    "mne": Reader("mne_files", ("",), companions="companion_files", renames=True),
}


def choose_reader(path: Path) -> str:
    """Give the name of the reader for a file, from its ending and, if need be, its content."""
    *specific, general = _candidates(path)
    for name in specific:
        reader = READERS[name]
        if reader.call(reader.recognise, path):
            return name
    return general


def reader_modules(file: DataFile, options: Mapping[str, Any]) -> list[str]:
    """List the dotted names of the modules that may read a file, without opening it."""
    names = [options["reader"]] if options.get("reader") else _candidates(Path(file["path"]))
    return sorted({READERS[name].module_name for name in names})


def companion_files(path: Path) -> list[Path]:
    """List the existing files that are read along with a recording, such as a header's data."""
    companions: list[Path] = []
    for name in _candidates(path):
        reader = READERS[name]
        if reader.companions and path.exists():
            companions += reader.call(reader.companions, path)
    return [companion for companion in companions if companion.is_file()]


def _candidates(path: Path) -> list[str]:
    """List the readers for a file's ending, up to the first that takes any file with it."""
    names = []
    for name, reader in READERS.items():
        if path.name.lower().endswith(reader.endings):
            names.append(name)
            if not reader.recognise:
                break
    return names

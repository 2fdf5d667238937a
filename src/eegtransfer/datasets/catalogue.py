"""The public data sets: their files, where those come from, and whom to credit."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path

from eegtransfer.datasets.recording import DataFile
from eegtransfer.datasets.recordings_table import Row

_BBCI = "https://www.bbci.de/competition"
_BBCI_TERMS = (
    "Credit the recording group, cite the paper, and tell the organisers of your publication. "
    "Do not pass the files on."
)
_BNCI = "https://bnci-horizon-2020.eu/database/data-sets"
_TANGERMANN = "Tangermann et al. 2012, doi:10.3389/fnins.2012.00055"
_HANDS = {"left_hand": ["left_hand"], "right_hand": ["right_hand"]}


@dataclass(frozen=True)
class RemoteFile:
    """A file of a public data set, and where to download it.

    Parameters
    ----------
    file : str
        Its path within the data set's folder.
    url : str, optional
        The publisher's address. Without one, the user must supply the file.
    archive : str, optional
        The name of the zip file that the address gives, if the file comes in one.
    other_url, nemar : str, optional
        Another address, and a deposit in the NEMAR archive, to try in turn if `url` fails. They
        come from other projects' code and are unconfirmed, so the checksum guards them.
    subject : str
        Whose file it is. `of` fills it in.
    """

    file: str
    url: str | None = None
    archive: str | None = None
    other_url: str | None = None
    nemar: str | None = None
    subject: str = "{subject}"

    @property
    def delivered(self) -> str:
        """The name of what a host sends: the archive if there is one, or else the file."""
        return self.archive or self.file

    def of(self, subject: str, session: str) -> "RemoteFile":
        """Fill in `{subject}` and `{session}` wherever they stand."""
        fields = {}
        for key, template in vars(self).items():
            if template:
                fields[key] = template.format(subject=subject, session=session)
        return RemoteFile(**fields)


@dataclass(frozen=True)
class PublicDataset:
    """A public data set that the package can download and read.

    Parameters
    ----------
    title, citation, terms, page : str
        Its name for a reader, the paper to cite, the terms of use, and its web page.
    subjects, sessions : tuple of str
        The names of its subjects and sessions, in order.
    default_sessions : int
        How many of the first sessions are used unless the config chooses.
    signals : tuple of RemoteFile
        The recordings of one subject's session, with `{subject}` and `{session}` left open.
    reader : str
        The name of the reader of those files.
    classes : mapping
        The default classes, each with its markers.
    labels : RemoteFile, optional
        The file of true labels for a session that hides them.
    hidden : tuple of str
        The sessions that hide their labels.
    expect : mapping of str to int
        The `channels`, `rate` or `trials` that every official file has.
    remark : str
        What a report should say about the data set.
    """

    title: str
    subjects: tuple[str, ...]
    signals: tuple[RemoteFile, ...]
    reader: str
    citation: str
    terms: str
    page: str = ""
    classes: Mapping[str, list[str]] = field(default_factory=_HANDS.copy)
    sessions: tuple[str, ...] = ("",)
    default_sessions: int = 1
    labels: RemoteFile | None = None
    hidden: tuple[str, ...] = ()
    expect: Mapping[str, int] = field(default_factory=dict)
    remark: str = ""

    def files_of(self, subject: str, session: str) -> tuple[list[RemoteFile], RemoteFile | None]:
        """Give one session's signal files, and its label file if it needs one."""
        labels = self.labels if session in self.hidden else None
        signals = [signal.of(subject, session) for signal in self.signals]
        return signals, labels.of(subject, session) if labels else None

    def files(self, subjects: Sequence[str], sessions: Sequence[str]) -> list[RemoteFile]:
        """List all the signal and label files of some subjects and sessions."""
        files = []
        for subject in subjects:
            for session in sessions:
                signals, labels = self.files_of(subject, session)
                files += [*signals, labels] if labels else signals
        return files

    def rows(self, folder: Path) -> list[Row]:
        """Give the data set's recordings table, for files that lie in `folder`."""
        rows = []
        for subject, session in product(self.subjects, self.sessions):
            signals, labels = self.files_of(subject, session)
            for signal in signals:
                file = DataFile(path=str(folder / signal.file), session=session)
                if labels:
                    file["labels"] = str(folder / labels.file)
                rows.append(Row(subject, file))
        return rows

    def subject_name(self, spelling: str | int) -> str:
        """Give a subject's official name, such as `S001` for `1`, `001` or `s1`.

        A spelling that matches no subject is given back unchanged.
        """
        wanted = str(spelling).lower().lstrip("0")
        for name in self.subjects:
            letters, number = re.split(r"0*(?=\d)|$", name.lower(), maxsplit=1)
            if wanted and wanted in (name.lower(), letters + number, number):
                return name
        return str(spelling)


def _numbered(pattern: str, count: int) -> tuple[str, ...]:
    return tuple(pattern.format(number + 1) for number in range(count))


def _competition_iv(file: str, archive: str) -> tuple[RemoteFile]:
    return (RemoteFile(file, f"{_BBCI}/download/competition_iv/{archive}", archive),)


def _true_labels(dataset: str) -> RemoteFile:
    url = f"{_BBCI}/iv/results/{dataset}/true_labels.zip"
    return RemoteFile("labels/{subject}{session}.mat", url, "labels/true_labels.zip")


def _physionet_run(run: int) -> RemoteFile:
    file = f"{{subject}}/{{subject}}R{run:02d}.edf"
    return RemoteFile(file, f"https://physionet.org/files/eegmmidb/1.0.0/{file}")


#: The public data sets, by their names under the config's `catalogue` key.
CATALOGUE = {
    "bciiv1": PublicDataset(
        title="BCI Competition IV Dataset 1",
        subjects=tuple("abcdefg"),
        signals=_competition_iv("BCICIV_calib_ds1{subject}.mat", "BCICIV_1_mat.zip"),
        reader="berlin",
        citation="Blankertz et al. 2007, NeuroImage 37(2):539-550",
        terms=_BBCI_TERMS,
        page=f"{_BBCI}/iv/#download",
        classes={"left_hand": ["-1"], "right_hand": ["1"]},
        expect={"channels": 59, "rate": 100, "trials": 200},
        remark="All seven subjects are pooled as in the papers, although a and f imagined left "
        "hand against foot, and c, d and e are reported to be artificial.",
    ),
    "bciiv2a": PublicDataset(
        title="BCI Competition IV 2a",
        subjects=_numbered("A{:02d}", 9),
        signals=_competition_iv("{subject}{session}.gdf", "BCICIV_2a_gdf.zip"),
        reader="graz_gdf",
        citation=_TANGERMANN,
        terms=_BBCI_TERMS,
        page=f"{_BBCI}/iv/#download",
        sessions=("T", "E"),
        labels=_true_labels("ds2a"),
        hidden=("E",),
        expect={"channels": 22, "rate": 250, "trials": 288},
    ),
    "bciiv2a_bnci": PublicDataset(
        title="BCI Competition IV 2a",
        subjects=_numbered("A{:02d}", 9),
        signals=(
            RemoteFile(
                "{subject}{session}.mat",
                "https://lampx.tugraz.at/~bci/database/001-2014/{subject}{session}.mat",
                other_url=f"{_BNCI}/001-2014/{{subject}}{{session}}.mat",
                nemar="nm000139",
            ),
        ),
        reader="graz_mat",
        citation=_TANGERMANN,
        terms="CC BY-ND 4.0, according to MOABB.",
        page=_BNCI,
        sessions=("T", "E"),
        expect={"channels": 22, "rate": 250, "trials": 288},
    ),
    "bciiv2b": PublicDataset(
        title="BCI Competition IV 2b",
        subjects=_numbered("B{:02d}", 9),
        signals=_competition_iv("{subject}{session}.gdf", "BCICIV_2b_gdf.zip"),
        reader="graz_gdf",
        citation="Leeb et al. 2007, doi:10.1109/TNSRE.2007.906956",
        terms=_BBCI_TERMS,
        page=f"{_BBCI}/iv/#download",
        sessions=("01T", "02T", "03T", "04E", "05E"),
        default_sessions=3,
        labels=_true_labels("ds2b"),
        hidden=("04E", "05E"),
        expect={"channels": 3, "rate": 250},
        remark="The three channels are bipolar, so they are not the C3, Cz and C4 of other sets.",
    ),
    "bciiii_iva": PublicDataset(
        title="BCI Competition III IVa",
        subjects=("aa", "al", "av", "aw", "ay"),
        signals=(
            RemoteFile(
                "data_set_IVa_{subject}.mat",
                f"{_BBCI}/download/competition_iii/berlin/100Hz/data_set_IVa_{{subject}}_mat.zip",
                "data_set_IVa_{subject}_mat.zip",
                nemar="nm000143",
            ),
        ),
        reader="berlin",
        citation="Dornhege et al. 2004, doi:10.1109/TBME.2004.827088",
        terms=_BBCI_TERMS,
        page=f"{_BBCI}/iii/",
        classes={"right_hand": ["right_hand"], "feet": ["feet"]},
        labels=RemoteFile(
            "true_labels_{subject}.mat",
            f"{_BBCI}/iii/results/berlin_IVa/true_labels_{{subject}}.mat",
        ),
        hidden=("",),
        expect={"channels": 118, "rate": 100, "trials": 280},
    ),
    "nips2001": PublicDataset(
        title="NIPS 2001 workshop",
        subjects=_numbered("subject{}", 9),
        signals=(RemoteFile("{subject}/alldata.bin"),),
        reader="nips2001",
        citation="Sajda et al. 2003, doi:10.1109/TNSRE.2003.814453",
        terms="No licence is known.",
        remark="Which moment of a trial the events mark is unconfirmed: see cue_offset.",
    ),
    "physionet": PublicDataset(
        title="PhysioNet motor imagery",
        subjects=_numbered("S{:03d}", 109),
        # In these three runs, people imagine opening and closing the left or the right fist.
        signals=(_physionet_run(4), _physionet_run(8), _physionet_run(12)),
        reader="mne",
        citation="Schalk et al. 2004, doi:10.1109/TBME.2004.827072; "
        "Goldberger et al. 2000, Circulation 101(23):e215",
        terms="ODC-By 1.0.",
        page="https://physionet.org/content/eegmmidb/1.0.0/",
        classes={"left_hand": ["T1"], "right_hand": ["T2"]},
        expect={"channels": 64},
        remark="A few of the 109 subjects' recordings are irregular. S088, S092 and S100 are "
        "sampled at 128 Hz instead of 160, with trials of 5.1 s. S089 has faulty annotations, and "
        "the last trial of S104 is cut off. Some studies also leave out S038 and S106.",
    ),
}

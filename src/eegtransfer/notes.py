"""What the reading and preprocessing of data tell the user, as data and as a sentence."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Note:
    """A fact about the data, or about what was done to them.

    Code selects and groups notes by their fields, and never by their text. The text names no
    file, so that a report can be shared without the file's name.

    Parameters
    ----------
    kind : str
        A short, stable name for what the note is about, such as ``"dropped_trials"``.
    text : str
        A whole sentence.
    dataset, subject, file : str
        What the note concerns. They are empty where it concerns all, or none in particular.
    """

    kind: str
    text: str
    dataset: str = ""
    subject: str = ""
    file: str = ""

    def __str__(self) -> str:
        """Give the sentence, after the subject and the file that it concerns."""
        subject = f"Subject {self.subject}" if self.subject else ""
        place = ", ".join(filter(None, [subject, self.file]))
        return f"{place}: {self.text}" if place else self.text

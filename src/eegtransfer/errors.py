"""The errors that a user's input can cause, and helpers that word their messages."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A config, file or argument cannot be used. The message gives the cause and the remedy.

    It is a `ValueError`. The commands print its message without a traceback.

    Examples
    --------
    >>> import eegtransfer
    >>> try:
    ...     eegtransfer.calibrate("no_such_config.yaml", "monday.edf")
    ... except eegtransfer.InputError as error:
    ...     print("no_such_config.yaml" in str(error))
    True
    """


class Undefined(InputError):
    """A method is not defined for the given labels, such as target-only CSP with no labels.

    A method raises it to say that it has no result. A study then leaves that cell empty and
    reports the message, without counting it as a failure.

    Examples
    --------
    >>> from eegtransfer import Undefined
    >>> def check_labels(labels):
    ...     if len(set(labels)) < 2:
    ...         raise Undefined("It needs a labelled trial of each class.")
    """


def require(condition: object, message: str) -> None:
    """Raise an `InputError` with the message unless the condition holds."""
    if not condition:
        raise InputError(message)


@contextmanager
def located(where: str) -> Iterator[None]:
    """Put a place, such as a file or a config key, before any `InputError` that the block raises."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def suggest(name: str, valid: Iterable[str]) -> str:
    """Write a sentence that offers the nearest valid name, or lists them all if none is near."""
    by_lower = {option.lower(): option for option in valid}
    nearest = difflib.get_close_matches(str(name).lower(), by_lower, n=1)
    if nearest:
        return f"Did you mean '{by_lower[nearest[0]]}'?"
    return f"Choose from: {listing(by_lower.values(), most=40)}."


def listing(names: Iterable[object], most: int = 12) -> str:
    """Join the first `most` names with commas, and count the rest, as in "a, b and 3 more"."""
    words = [str(name) for name in names]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest

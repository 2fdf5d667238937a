"""Read a method's name, ``[FB-][CS1-|CS2-][EA-|RA-][TS-]core``, into its steps.

The core is a whole method, or ``filter[-selector]-classifier``.
"""

import re
from collections.abc import Collection, Sequence
from functools import cache

from eegtransfer.errors import InputError, require, suggest
from eegtransfer.methods.parameters import checked
from eegtransfer.methods.recipe import Step, unnamed_step
from eegtransfer.methods.registry import ALIASES, CUSTOM_ADAPTERS, PARTS

_PREFIX_ROLES = ("bank", "channels", "alignment", "trials")
_CORE_ROLES = {2: ("filter", "classifier"), 3: ("filter", "selector", "classifier")}
_SIZE_PARAMETER = {"filter": "n_filters", "selector": "n_features"}
_DIGITS = "0123456789"


def parse(name: str, custom: Collection[str] = ()) -> tuple[str, list[Step]]:
    """Read a name into its steps. Letter case does not matter.

    Parameters
    ----------
    name : str
        A name such as ``ea-rcsp20-war``.
    custom : collection of str
        The names of the user's own parts, which win over built-in ones. Only where the user's
        object cannot stand, as TS in ``RA-TS-MDRM``, does such a word mean the built-in prefix.

    Returns
    -------
    standard_name : str
        The name in its standard spelling.
    steps : list of Step
        The steps in the order in which they run.
    """
    try:
        return _parse(name, custom, hidden_prefixes=custom)
    except InputError as error:
        try:
            return _parse(name, custom, hidden_prefixes=())
        except InputError:
            raise error from None


def _parse(
    name: str, custom: Collection[str], hidden_prefixes: Collection[str]
) -> tuple[str, list[Step]]:
    """Read a name in which the words in `hidden_prefixes` cannot be built-in prefixes."""
    words = _words(name)
    prefixes: list[Step] = []
    for role in _PREFIX_ROLES:
        if len(words) == 1 or _match(words, custom):
            break
        step = None if _match(words[:1], hidden_prefixes) else _built_in(role, words[:1])
        if role == "alignment" and _starts_a_method(words[1:], custom):
            step = _custom(role, words[:1], custom) or step
        if step:
            prefixes.append(step)
            words = words[1:]
    core_name, core = _core(name, words, custom)
    spelling = "-".join([*(step["name"] for step in prefixes), core_name])

    roles = [step["role"] for step in prefixes]
    if core[0]["role"] == "method" and not core[0]["is_custom"]:
        if "bank" in roles and (with_own_bank := _built_in("method", ["FB", core_name])):
            prefixes, core = prefixes[1:], [with_own_bank]
        alignment = PARTS["method"][core[0]["name"]].alignment
        if alignment and "alignment" not in roles:
            prefixes.append(_step("alignment", alignment))
            prefixes.sort(key=lambda step: _PREFIX_ROLES.index(step["role"]))
    return spelling, prefixes + core


def _core(name: str, words: list[str], custom: Collection[str]) -> tuple[str, list[Step]]:
    """Read the words after the prefixes: a whole method, a paper's alias, or a pipeline."""
    if step := _custom("method", words, custom) or _built_in("method", words):
        return step["name"], [step]
    if alias := _match(words, ALIASES):
        steps = parse(ALIASES[alias][0])[1]
        steps[0]["parameters"]["normalize_trace"] = ALIASES[alias][1]
        return alias, steps
    whole = "-".join(words)
    require(
        not _built_in("filter", [whole.rstrip(_DIGITS)]),
        f"'{name}' ends in a filter, and needs a classifier, as in {name}-LDA.",
    )
    require(
        len(words) == 1 or _match(["FB"], custom) or not _built_in("bank", words[:1]),
        f"In '{name}', FB- must come first, and once.",
    )
    if len(words) not in _CORE_ROLES:
        raise _unknown(name, whole, "method", [*PARTS["method"], *ALIASES, *custom])
    steps, spelling = [unnamed_step("pipeline", "steps.pipeline:Pipeline")], []
    for role, word in zip(_CORE_ROLES[len(words)], words, strict=True):
        stem = word.rstrip(_DIGITS) if role in _SIZE_PARAMETER else word
        step = _custom(role, [word], custom) or _built_in(role, [stem])
        if not step:
            valid = [*PARTS[role], *custom]
            if role == "filter":  # the word may be a misspelt prefix, or half of a method's name
                valid += [*PARTS["alignment"], *PARTS["channels"], *PARTS["method"]]
            raise _unknown(name, word, role, valid)
        size = "" if step["is_custom"] else word[len(stem) :]
        if size:
            step["parameters"][_SIZE_PARAMETER[role]] = checked(word, int(size), int)
        steps.append(step)
        spelling.append(step["name"] + size)
    return "-".join(spelling), steps


def _unknown(name: str, word: str, role: str, valid: list[str]) -> InputError:
    return InputError(
        f"Unknown method '{name}': '{word}' is no {role}. {suggest(word, valid)} "
        "`eegtransfer methods` shows how names compose."
    )


def _starts_a_method(words: list[str], custom: Collection[str]) -> bool:
    """Tell if a core begins here, which makes the user's name before it an alignment."""
    if _match(words, [*PARTS["method"], *ALIASES]):
        return len(words) > 1 or not _match(words, custom)
    if len(words) == max(_CORE_ROLES):  # With the name before them, they are too many for a core.
        return True
    firsts = [*PARTS["trials"], *PARTS["filter"]]
    return len(words) > 1 and bool(_match([words[0].rstrip(_DIGITS)], firsts))


def _words(name: str) -> list[str]:
    """Split a name at its hyphens, and at the dashes that a word processor makes of them."""
    return [word.strip() for word in re.split("[-\u2010-\u2015]", name)]


def _match(words: Sequence[str], names: Collection[str]) -> str | None:
    """Find the name that these words spell, in any letter case."""
    wanted = "-".join(words).casefold()
    return next((name for name in names if _plain_spelling(name) == wanted), None)


@cache
def _plain_spelling(name: str) -> str:
    return "-".join(_words(name)).casefold()


def _step(role: str, name: str) -> Step:
    entry = PARTS[role][name]
    return Step(
        role=role, name=name, code=entry.code, parameters=dict(entry.preset), is_custom=False
    )


def _built_in(role: str, words: Sequence[str]) -> Step | None:
    name = _match(words, PARTS[role])
    return _step(role, name) if name else None


def _custom(role: str, words: Sequence[str], custom: Collection[str]) -> Step | None:
    name = _match(words, custom)
    if not name:
        return None
    return Step(role=role, name=name, code=CUSTOM_ADAPTERS[role], parameters={}, is_custom=True)

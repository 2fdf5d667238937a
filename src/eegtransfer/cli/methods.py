"""The command `methods`, which lists the words that a method's name can be composed of."""

from eegtransfer.methods.registry import ALIASES, PARTS, Entry
from eegtransfer.methods.spec import MethodSpec

_HEADINGS = {
    "method": "Whole methods",
    "bank": "Filter bank",
    "channels": "Channel selection",
    "alignment": "Alignment",
    "trials": "Trial selection",
    "filter": "Filters",
    "selector": "Selectors",
    "classifier": "Classifiers",
}
# A whole name around each kind of part.
_EXAMPLES = {"method": "{}", "filter": "{}-LDA", "selector": "CSP-{}-LDA", "classifier": "CSP-{}"}
_INDENT = " " * 19


def show_methods() -> None:
    """Print every word with its full name, its limits, and its parameters' defaults."""
    print(
        "A name is [FB-][CS1-|CS2-][EA-|RA-][TS-]core. The core is a whole method, or\n"
        "filter[-selector]-classifier. A number after a filter or selector is its size:\n"
        "EA-RCSP20-CReliefF6-wAR. Parameters are shown with their defaults."
    )
    for role, heading in _HEADINGS.items():
        print(f"\n{heading}")
        for name, entry in PARTS[role].items():
            _show_part(role, name, entry)
    print("\nThe papers' names for pipelines")
    for name, (pipeline, normalises) in ALIASES.items():
        print(f"  {name:<14} {pipeline}" + (" with normalize_trace: true" if normalises else ""))


def _show_part(role: str, name: str, entry: Entry) -> None:
    example = MethodSpec(_EXAMPLES.get(role, "{}-MDRM").format(name))
    defaults = example.parameters_in(role)
    limits = {
        "offline only": not example.build().online,
        "needs time series": entry.needs_epochs and "time_series" not in defaults,
        "needs the extra 'deep'": entry.needs_torch,
    }
    applying = ", ".join(limit for limit, applies in limits.items() if applies)
    print(f"  {name:<14} {entry.full_name}" + (f" ({applying})" if applying else ""))
    print(f"{_INDENT}{entry.summary}")
    if defaults:
        print(_INDENT + ", ".join(f"{key}: {_shown(value)}" for key, value in defaults.items()))


def _shown(value: object) -> str:
    if isinstance(value, tuple):
        items = value if len(value) < 6 else (*value[:2], f"... {value[-1]}")
        return f"[{', '.join(map(str, items))}]"
    return "automatic" if value is None else str(value).lower()

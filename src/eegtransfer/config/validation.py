"""Give each value the type that the schema asks for, and explain what jsonschema then rejects."""

import math
import re
from collections.abc import Mapping
from functools import cache
from typing import Any

import jsonschema
import yaml

from eegtransfer.errors import InputError, suggest
from eegtransfer.locations import PIPELINE

_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_EXPECTED = {
    "integer": "a whole number",
    "number": "a number",
    "boolean": "true or false",
    "string": "text",
    "object": "keys with values",
    "array": "a list",
}
_LIMITS = {"minimum": "at least", "exclusiveMinimum": "above", "maximum": "at most"}
_DECIMALS = "Write decimals with a point, and lists in [brackets]."


@cache
def schema() -> dict[str, Any]:
    """Read the config's JSON Schema."""
    text = (PIPELINE / "workflow/schemas/config.schema.yaml").read_text(encoding="utf-8")
    return yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def conform(value: Any, section: str = "") -> Any:
    """Check a config, or one section such as `protocol`, and give it typed and with its defaults."""
    rule = {"$ref": f"#/$defs/{section}", "$defs": schema()["$defs"]} if section else schema()
    typed = _coerced(value, rule)
    errors = jsonschema.Draft202012Validator(rule).iter_errors(typed)
    # A misspelt key also causes the error that the right one is missing.
    if error := min(errors, key=lambda e: e.validator != "additionalProperties", default=None):
        keys = [key for key in (section, *error.absolute_path) if key and isinstance(key, str)]
        raise InputError(_explained(error, ".".join(keys)))
    return typed


def guess(value: Any) -> Any:
    """Give text the type that it seems to have, for values that no schema describes."""
    if isinstance(value, Mapping):
        return {key: guess(item) for key, item in value.items()}
    if isinstance(value, list):
        return [guess(item) for item in value]
    if not isinstance(value, str):
        return value
    if re.fullmatch(r"[+-]?\d{1,100}", value):
        return int(value)
    if re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", value):
        return float(value)
    return {"true": True, "false": False, "null": None}.get(value.lower(), value)


def _kinds(rule: Mapping[str, Any]) -> list[str]:
    return [rule["type"]] if isinstance(rule["type"], str) else rule["type"]


def _coerced(value: Any, rule: Any) -> Any:
    """Give a value its rule's type. One that cannot have it stays as it is, for jsonschema to reject."""
    if isinstance(rule, bool):
        return guess(value)
    if "$ref" in rule:
        rule = schema()["$defs"][rule["$ref"].rpartition("/")[2]]
    if isinstance(value, Mapping) and "additionalProperties" in rule:
        known = rule.get("properties", {})
        defaults = {key: inner["default"] for key, inner in known.items() if "default" in inner}
        others = rule["additionalProperties"]
        typed = {}
        for key, item in value.items():
            inner = known.get(key, others)
            if not _is_blank(item) or str(key).isdigit() or not inner:
                typed[str(key)] = _coerced(item, inner)
            elif inner is True and item != "":
                typed[str(key)] = None  # A method's parameter may be null.
            elif key not in known and inner == {"$ref": "#/$defs/names"}:
                typed[str(key)] = []  # A class with no marker is refused, and must not vanish.
        return defaults | typed
    if "array" in _kinds(rule):
        items = value if isinstance(value, list | tuple | range) else [value]
        return [_coerced(item, rule["items"]) for item in items]
    return value if isinstance(value, Mapping | list) else _scalar(str(value).strip(), rule)


def _is_blank(value: Any) -> bool:
    return value is None or (isinstance(value, str) and value in ("", "null", "~"))


def _scalar(text: str, rule: Mapping[str, Any]) -> Any:
    """Give text the first of the rule's types that fits it."""
    number = guess(text)
    for kind in _kinds(rule):
        if kind == "boolean" and text.lower() in _TRUTH:
            return _TRUTH[text.lower()]
        if kind in ("integer", "number") and type(number) in (int, float) and math.isfinite(number):
            return int(number) if number == int(number) else number
        if kind == "string":
            return next((word for word in rule.get("enum", ()) if word == text.lower()), text)
    return text


def _explained(error: Any, where: str) -> str:
    rule, value, name = error.schema, error.instance, where or "A config"
    if error.validator == "additionalProperties":
        key = next(key for key in value if key not in rule["properties"])
        if key.isdigit() and value[key] == "":
            return f"{name} has a stray '{key}' after a comma. {_DECIMALS}"
        place = f" in {where}" if where else ""
        return f"Unknown key '{key}'{place}. {suggest(key, rule['properties'])}"
    if error.validator == "required":
        return f"{name} needs '{next(key for key in rule['required'] if key not in value)}'."
    if error.validator in ("minItems", "minProperties") and not value:
        return f"{name} is empty. Fill it, or leave it out."
    if isinstance(value, list) and "maxItems" in rule:
        return f"{name} takes {rule['maxItems']} numbers in brackets, not {len(value)}. {_DECIMALS}"
    if error.validator == "enum":
        return f"{name} cannot be '{value}'. {suggest(str(value), rule['enum'])}"
    if error.validator in _LIMITS:
        return f"{name} must be {_LIMITS[error.validator]} {error.validator_value}, not {value}."
    if error.validator not in ("type", "pattern"):
        return f"{name}: {error.message}."
    expected = rule.get("title") or " or ".join(_EXPECTED[kind] for kind in _kinds(rule))
    if isinstance(value, Mapping | list):
        hint = " Put the pattern in quotes." if "subject" in value else ""
        return f"{name} must be {expected}.{hint}"
    hint = f" {_DECIMALS}" if "," in str(value) else ""
    return f"{name} must be {expected}, not '{value}'.{hint}"

"""Changes to a run file from the command line, such as "run.steps=100"."""

import json
import re
import tomllib
from collections.abc import Mapping, Sequence
from typing import Any

from .._errors import InputError
from .._forces.flow import Flow
from .._forces.potentials.depletion import Depletion
from .._forces.potentials.tabulated import Tabulated
from .._schema.table import Key, plain
from .._shapes.tables import Shape
from .arrangements import Disc
from .limits import MAX_NESTING
from .particles import Species
from .root import Box, Fluid

Overrides = Sequence[str] | Mapping[str, Any]

# Setting one way of saying something replaces the file's other ways of saying it.
_RIVALS = (
    (*Fluid.rivals, *Box.rivals, *Species.rivals, *Shape.rivals, ("frequency", "torque"))
    + Flow.rivals
    + Depletion.rivals
    + Tabulated.rivals
)
_ALSO_REPLACES = {"file": ("count", "frame"), "positions": ("count", "frame")}


def as_texts(overrides: Overrides) -> list[str]:
    """In a dictionary, None removes a key, and a whole table's dictionary changes only its keys."""
    if not isinstance(overrides, Mapping):
        return [overrides] if isinstance(overrides, str) else list(overrides or ())
    texts = []
    for key, value in overrides.items():
        if isinstance(value, Mapping) and "." not in key:
            texts += as_texts({f"{key}.{name}": entry for name, entry in value.items()})
        else:
            texts.append(f"{key}={'' if value is None else as_text(value)}")
    return texts


def as_text(value: Any) -> str:
    """As one would type it after --set key=."""
    bare = isinstance(value, str) and value and value == value.strip() and _value(value) == value
    return value if bare else _inline(value)


def _inline(value: Any) -> str:
    value = plain(value.tolist() if hasattr(value, "tolist") else value)
    if isinstance(value, dict):
        return "{" + ",".join(f"{json.dumps(k)}={_inline(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple | range):
        return f"[{','.join(map(_inline, value))}]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else repr(value)


def apply_override(tables: dict[str, Any], override: str) -> Key:
    """Apply "table.key=value" in place, and return the key. An empty value removes the key."""
    name, equals, text = (part.strip() for part in override.partition("="))
    parts = re.sub(r"\[(\d+)\]", r".\1", name).split(".")
    if not equals or not all(parts) or len(parts) > MAX_NESTING:
        raise InputError(f"Cannot read the setting {override!r}. Write it like run.steps=100.")
    holder: Any = tables
    key: list[str | int] = []
    while len(parts := _with_name_joined(holder, parts)) > 1:
        part = parts.pop(0)
        key.append(_place(holder, part, override))
        holder = holder.setdefault(part, {}) if isinstance(holder, dict) else holder[key[-1]]
    last = _place(holder, parts[-1], override)
    if text:
        if isinstance(holder, dict):
            _drop_rivals(holder, parts[-1])
        holder[last] = _value(text)
    elif isinstance(holder, list) or last in holder:
        del holder[last]
    else:
        raise InputError(f"{override!r} has no value, and there is no {name} to remove.")
    return (*key, last)


def _with_name_joined(holder: Any, parts: list[str]) -> list[str]:
    """The name of a species may have dots in it, as in species.PS-1.0.count."""
    entries = holder if isinstance(holder, list) else []
    names = [entry.get("name") for entry in entries if isinstance(entry, dict)]
    for length in range(len(parts), 1, -1):
        if (name := ".".join(parts[:length])) in names:
            return [name, *parts[length:]]
    return parts


def _place(holder: Any, part: str, override: str) -> Any:
    """The key or index that `part` names. A list of tables goes by number, name or kind."""
    if isinstance(holder, dict):
        return part
    if not isinstance(holder, list):
        raise InputError(f"Cannot apply {override!r}: what comes before {part!r} is not a table.")
    if part.isdecimal() and int(part) < len(holder):
        return int(part)
    named = [
        index
        for index, entry in enumerate(holder)
        if isinstance(entry, dict) and part in (entry.get("name"), entry.get("kind"))
    ]
    if len(named) != 1:
        raise InputError(
            f"Cannot apply {override!r}: {part!r} does not pick one of the {len(holder)} entries "
            "of that list. Use its number from 0, name or kind, as in forces.0.strength=0.03."
        )
    return named[0]


def _drop_rivals(table: dict[str, Any], key: str) -> None:
    rivals = _RIVALS + (Disc.rivals if table.get("kind") == "disc" else ())
    others = [other for group in rivals if key in group for other in group]
    for other in (*others, *_ALSO_REPLACES.get(key, ())):
        table.pop(other, None)


def _value(text: str) -> Any:
    """A TOML value, or else the bare text, so that words and units need no quotes."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text

"""The base of every table of settings, and the wording of what is wrong with one."""

import difflib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from pydantic import BaseModel, ConfigDict, ValidationError, model_serializer, model_validator

from .._errors import InputError
from .values import brief

Key = tuple[str | int, ...]
Rivals = tuple[tuple[str, ...], ...]

_INSIDE_A_TABLE = ContextVar("inside_a_table", default=False)
_OTHER_NAMES = {
    "eta": "viscosity",
    "a": "radius",
    "diameter": "radius",
    "n": "count",
    "number": "count",
    "mass": "buoyant_mass",
    "t": "temperature",
    "phi": "area_fraction",
    "packing_fraction": "area_fraction",
    "timestep": "dt",
    "time_step": "dt",
    "n_save": "save_every",
    "debye_length": "range",
    "omega": "frequency",
    "type": "kind",
}


class Problem(NamedTuple):
    """What is wrong with one key."""

    key: Key
    text: str

    def __str__(self) -> str:
        name = ".".join(str(part) for part in self.key)
        return f"{name}: {self.text}" if name else self.text


class SettingsError(InputError):
    """Bad settings, key by key, so that the reader of a file can add line numbers."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(str(problem) for problem in self.problems)


def refusal(key: str | Key, text: str) -> SettingsError:
    """The error for one key, named from the table that raises it."""
    return SettingsError(Problem((key,) if isinstance(key, str) else key, text))


@contextmanager
def under(*key: str | int) -> Iterator[None]:
    """Refusals inside the block are about the table at this key."""
    try:
        yield
    except SettingsError as error:
        raise SettingsError(*(Problem(key + p.key, p.text) for p in error.problems)) from None


class Table(BaseModel):
    """An immutable group of settings. A bad value raises `InputError`."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)
    # Groups of keys that say the same thing in different ways.
    rivals: ClassVar[Rivals] = ()

    def __init__(self, /, **values: Any) -> None:
        # Pydantic calls this for inner tables too, and needs their errors as they are.
        outermost = not _INSIDE_A_TABLE.get()
        token = _INSIDE_A_TABLE.set(True)
        try:
            super().__init__(**{key: value for key, value in values.items() if value is not None})
        except ValidationError as error:
            if not outermost:
                raise
            raise SettingsError(*_problems(error)) from None
        finally:
            _INSIDE_A_TABLE.reset(token)

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, values: Any) -> Any:
        if not isinstance(values, Mapping):
            return values
        unknown = [key for key in values if key not in cls.model_fields]
        if unknown:
            raise SettingsError(*(Problem((key,), _unknown_key(cls, key)) for key in unknown))
        for group in cls.rivals:
            given = [key for key in group if values.get(key) is not None]
            if len(given) > 1:
                raise refusal(given[1], f"{given[0]} is given too. Keep only one of them.")
        return values

    @model_serializer
    def _dump(self) -> Any:
        return plain(self)

    def _settle(self, **values: Any) -> None:
        """Replace values while the table is being built."""
        self.__dict__.update(values)


def plain(value: Any) -> Any:
    """Tables as nested dictionaries, without the keys that are unset."""
    if isinstance(value, Table):
        value = dict(value)
    if isinstance(value, Mapping):
        return {str(key): plain(entry) for key, entry in value.items() if entry is not None}
    if isinstance(value, list | tuple) and any(isinstance(x, Table | Mapping) for x in value):
        return [plain(entry) for entry in value]
    return str(value) if isinstance(value, Path) else value


def by_kind(*tables: type[Table]) -> Callable[[Any], Table]:
    """The check for a table whose key `kind` says which of several it is."""
    kinds = {table.model_fields["kind"].default: table for table in tables}

    def check(value: Any) -> Table:
        values = plain(value)
        if not isinstance(values, dict):
            raise ValueError(f"it must be a table with a kind, not {brief(value)}")
        kind = values.get("kind")
        if not isinstance(kind, str) or kind not in kinds:
            cause = "it is missing." if kind is None else f"{brief(kind)} is not known."
            raise refusal("kind", f"{cause} {suggestion(str(kind), kinds)}")
        return kinds[kind](**values)

    return check


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or else all of them."""
    choices = list(choices)
    nearest = _nearest(word, choices)
    return f"Did you mean {nearest!r}?" if nearest else f"Choose from: {', '.join(choices)}."


def _nearest(word: str, choices: Iterable[str]) -> str | None:
    lowered = {choice.lower(): choice for choice in choices}
    word = word.lower()
    if _OTHER_NAMES.get(word) in lowered:
        return _OTHER_NAMES[word]
    matches = difflib.get_close_matches(word, lowered, n=1)
    return lowered[matches[0]] if matches else None


def _unknown_key(table: type[Table], key: str) -> str:
    text = f"unknown key. {suggestion(key, table.model_fields)}"
    for other in Table.__subclasses__():
        for name, field in other.model_fields.items() if other.__name__ == "Settings" else ():
            if key in getattr(field.annotation, "model_fields", ()):
                return f"{text} There is a key {key} in [{name}]."
    return text


def _problems(error: ValidationError) -> Iterator[Problem]:
    for detail in error.errors():
        key, context = detail["loc"], detail.get("ctx", {})
        cause = context.get("error")
        if isinstance(cause, SettingsError):
            yield from (Problem(key + inner.key, inner.text) for inner in cause.problems)
        elif cause is not None:
            yield Problem(key, f"{str(cause).rstrip('.')}.")
        elif detail["type"] == "missing":
            yield Problem(key, "it is required, but missing. Add it.")
        else:
            name = key[-1] if key else ""
            wanted = {
                "literal_error": f"it must be {context.get('expected')}",
                "model_type": f"it must be one table, [{name}]",
                "tuple_type": f"it must be a list of tables, each headed [[{name}]]",
            }.get(detail["type"], detail["msg"].replace("Input should", "it must"))
            yield Problem(key, f"{wanted}, not {brief(detail['input'])}.")

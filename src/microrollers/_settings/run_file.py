"""Reading and writing run files."""

import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from .._errors import InputError
from .._files.checkpoint import CHECKPOINT_NAME, read_checkpoint
from .._files.text import read_text
from .._files.toml import toml_text
from .._schema.table import Key, SettingsError, plain
from .base_units import unit_slips
from .limits import MAX_NESTING, MAX_RUN_FILE_BYTES
from .overrides import Overrides, apply_override, as_texts
from .root import Settings

RUN_FILE_HEADING = "# The settings of the run in this folder, written by microrollers"

_SYNTAX_HINTS = (
    (r"[“”‘’„]", 'Replace the curly quotes with straight ones (").'),
    (r"=\s*[-+]?\d+,\d", "Write decimals with a point, not a comma."),
    (r'=\s*"[^"]*\\', "Write paths with / in place of \\, or in single quotes."),
    (r"=\s*[-+]?(\.\d|\d+\.(?!\d))", "Put a digit on both sides of the decimal point."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"=\s*[-+]?[\d.]+([eE][-+]?\d+)?\s*[^\W\d]", 'Put a value with a unit in quotes: "1 um".'),
    (r"=\s*[^\W\d]", "Put words in quotes."),
    (r"", 'A run file is TOML: [table] headings, and lines like key = 1.5 or key = "text".'),
)


def read_settings(path: str | os.PathLike[str], overrides: Overrides = ()) -> Settings:
    """The settings of a run file, changed by overrides such as "run.steps=100"."""
    with opened_run_file(path, overrides) as settings:
        return settings


@contextmanager
def opened_run_file(path: str | os.PathLike[str], overrides: Overrides) -> Iterator[Settings]:
    """The same, and a refusal inside the block is given its file, line and likely cause."""
    path = Path(path)
    text = _read(path)
    tables = _parse(text, path)
    _mark_what_it_lacks(tables, text, path)
    overridden = {apply_override(tables, override): override for override in as_texts(overrides)}
    _check_nesting(tables, path)
    slips: list[str] = []
    try:
        settings = settings_from(tables, path.parent)
        slips += unit_slips(settings)
        yield settings
    except SettingsError as error:
        lines = (
            f"{_origin(problem.key, path, text, overridden)}: {problem}"
            for problem in error.problems
        )
        raise InputError("\n".join([*lines, *slips])) from None
    except InputError as error:
        error.args = ("\n".join([str(error), *slips]),)
        raise


def read_tables(path: str | os.PathLike[str]) -> dict[str, Any]:
    """A run file's contents, not yet checked against the schema."""
    path = Path(path)
    tables = _parse(_read(path), path)
    _check_nesting(tables, path)
    return tables


def settings_from(mapping: Mapping[str, Any], folder: str | os.PathLike[str] = ".") -> Settings:
    """Settings from nested mappings, in which paths are relative to `folder`."""
    tables = plain(mapping)
    for name in ("particles", "species", "forces"):
        entries = tables.get(name)
        for table in entries if isinstance(entries, list) else [entries]:
            _locate_files(table, ("file", "rest", "slip"), Path(folder))
    return Settings(**tables)


def settings_to_toml(settings: Settings | Mapping[str, Any]) -> str:
    """A run file that gives exactly these settings again."""
    return toml_text(plain(settings), {})


def _mark_what_it_lacks(tables: dict[str, Any], text: str, path: Path) -> None:
    """Run files saved before there was a run.lacks had a comment, and were silent on steering."""
    run = tables.get("run")
    if not (text.startswith(RUN_FILE_HEADING) and isinstance(run, dict)) or "start_time" in run:
        return
    lacks = ["forces"] * ("\n# The run also has forces written in Python" in text)
    with suppress(InputError):
        checkpoint = path.with_name(CHECKPOINT_NAME)
        lacks += ["steering"] * (
            checkpoint.exists() and read_checkpoint(checkpoint).record["steered"]
        )
    run.setdefault("lacks", lacks or None)


def _locate_files(table: Any, keys: tuple[str, ...], folder: Path) -> None:
    if not isinstance(table, dict):
        return
    for key in keys:
        if isinstance(table.get(key), str) and table[key]:
            # A run file written on Windows should work elsewhere.
            table[key] = str(folder / os.path.expanduser(table[key].replace("\\", "/")))
    _locate_files(table.get("shape"), ("beads", "blobs"), folder)


def _read(path: Path) -> str:
    # Numbers pasted from a web page or a paper bring their own minus sign.
    return read_text(path, MAX_RUN_FILE_BYTES).replace("\N{MINUS SIGN}", "-")


def _parse(text: str, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise _too_deep(path) from None
    except ValueError as error:
        where = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(where[1]) - 1].strip()[:200] if where else ""
        hint = next(hint for pattern, hint in _SYNTAX_HINTS if re.search(pattern, line))
        if "twice" in str(error) or "overwrite" in str(error):
            hint = "This key or table is given twice. Keep one."
        quoted = f"\n    {line}" if line else ""
        raise InputError(f"{path}: {error}{quoted}\n{hint}") from None


def _check_nesting(tables: dict[str, Any], path: Path) -> None:
    level: list[Any] = [tables]
    for _ in range(MAX_NESTING):
        contents = (holder.values() if isinstance(holder, dict) else holder for holder in level)
        level = [entry for held in contents for entry in held if isinstance(entry, dict | list)]
    if level:
        raise _too_deep(path)


def _too_deep(path: Path) -> InputError:
    return InputError(
        f"{path} nests lists or tables more than {MAX_NESTING} deep, which is the limit. "
        "Check its brackets."
    )


def _origin(key: Key, path: Path, text: str, overridden: dict[Key, str]) -> str:
    """Where a key was set: an override, or the line of the key or else of its table."""
    for changed, override in overridden.items():
        if key[: len(changed)] == changed or changed[: len(key)] == key:
            return f"{path} with {override}"
    lines = _line_numbers(text)
    for length in range(len(key), 0, -1):
        if key[:length] in lines:
            return f"{path}, line {lines[key[:length]]}"
    return str(path)


def _line_numbers(text: str) -> dict[Key, int]:
    """tomllib keeps no positions, so find the headings and keys again."""
    lines: dict[Key, int] = {}
    entries: dict[str, int] = {}
    table: Key = ()
    for number, line in enumerate(text.split("\n"), start=1):
        if heading := re.match(r"\s*(\[\[?)\s*([A-Za-z_][\w.-]*)\s*\]", line):
            first, *rest = heading[2].split(".")
            if heading[1] == "[[" and not rest:
                entries[first] = entries.get(first, -1) + 1
                lines.setdefault((first,), number)
            table = (first, entries[first], *rest) if first in entries else (first, *rest)
            lines.setdefault(table, number)
        elif assignment := re.match(r"\s*([\w.-]+)\s*=", line):
            lines.setdefault((*table, *assignment[1].split(".")), number)
    return lines

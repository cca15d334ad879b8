"""What the output says about the run that made it, and whether another run is the same one."""

import hashlib
import json
import reprlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from .._files.frames import SAVED_START, Header
from .._files.labels import as_file_name
from .._files.starts import Start, start_suffix
from .._model.system import System
from .._numerics.threads.sharing import thread_limit
from .._schema.table import plain
from .._settings.run_file import RUN_FILE_HEADING, settings_from, settings_to_toml
from .._version import __version__

SAVED_REST = "saved-rest"

# All that may change when a run is resumed.
_FREE_KEYS = {"run": ("steps", "checkpoint_seconds", "lacks"), "contact": ("max_overlap",)}


class Description:
    """A run's settings, with its start files replaced by copies in the output folder.

    Attributes:
        tables: The settings as nested dictionaries.
        starts: By the name of each copy, the file that it was read from, if any, and its contents.
        provenance: What a checkpoint must know about the run besides its settings.
    """

    def __init__(self, system: System) -> None:
        self._system = system
        self.tables: dict[str, Any] = plain(system.settings)
        self.starts: dict[str, tuple[Path | None, Start]] = {}
        digests = {}
        for batch in system.roster.batches:
            if batch.table.file is None or batch.given is None:
                continue
            table: Any = self.tables
            for part in batch.key:
                table = table[part]
            stem = (
                f"{SAVED_START}-{as_file_name(table['name'])}" if "name" in table else SAVED_START
            )
            start = replace(batch.given, radii=None)
            if not isinstance(batch.table.radii, tuple):
                table.pop("radii", None)
                if batch.radii is not None:
                    table["radii"], start = "file", batch.given
            table["file"] = stem + start_suffix(start)
            table.pop("frame", None)
            self.starts[table["file"]] = (Path(batch.table.file), start)
            digests[".".join(map(str, (*batch.key, "file")))] = _digest(start)
        for k, rows in system.roster.rests.items():
            table = self.tables["forces"][k]
            rest = Start(rows[:, :3], rows[:, 3:] if rows.shape[1] > 3 else None, None)
            source = Path(table["rest"]) if isinstance(table["rest"], str) else None
            table["rest"] = f"{SAVED_REST}-{k}{start_suffix(rest)}"
            self.starts[table["rest"]] = (source, rest)
            digests[f"forces.{k}.rest"] = _digest(rest)
        self.provenance: dict[str, Any] = {
            "starts": digests,
            "python_forces": len(system.custom_forces),
            "default_contact": system.default_contact,
            "version": __version__,
            "threads": thread_limit(),
        }

    def header(self) -> Header:
        """The trajectory's header, which is the same however long the run is meant to be."""
        start = self._system.start
        tables, shapes = (
            _without_free_keys(self.tables),
            start._bodies.shapes if start._bodies else None,
        )
        return Header(
            start.radius, start.radii, start.box, start.species, start.species_names, tables, shapes
        )

    def run_file(self, steps: int, steered: bool) -> str:
        lacks = ["forces"] * bool(self._system.custom_forces) + ["steering"] * steered
        run = self.tables["run"] | {"steps": steps, "lacks": lacks or None}
        return (
            f"{RUN_FILE_HEADING} {__version__}.\n\n{settings_to_toml(self.tables | {'run': run})}"
        )

    def differences(self, tables: dict[str, Any], provenance: dict[str, Any]) -> list[str]:
        """How this run differs from a recorded one, key by key."""
        # Checking the old settings again gives them the defaults of keys added since.
        old, new = (_comparable(plain(settings_from(each))) for each in (tables, self.tables))
        found = [
            f"{key} was {_shown(old.get(key))} and is now {_shown(new.get(key))}"
            for key in {**old, **new}
            if old.get(key) != new.get(key) and not key.endswith(".file")
        ]
        before, now = provenance["starts"], self.provenance["starts"]
        changed = [key for key in {**before, **now} if before.get(key) != now.get(key)]
        found += [f"{key} no longer gives the same start" for key in changed]
        counts = provenance["python_forces"], self.provenance["python_forces"]
        if counts[0] != counts[1]:
            found.append(f"forces had {counts[0]} written in Python and now has {counts[1]}")
        return found


def _without_free_keys(tables: dict[str, Any]) -> dict[str, Any]:
    return tables | {
        name: {key: value for key, value in tables[name].items() if key not in free}
        for name, free in _FREE_KEYS.items()
    }


def _comparable(tables: dict[str, Any]) -> dict[str, Any]:
    return dict(_flattened(_without_free_keys(tables), ""))


def _flattened(value: Any, key: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, list) and value and isinstance(value[0], dict):
        value = dict(enumerate(value))
    if isinstance(value, dict):
        for name, entry in value.items():
            yield from _flattened(entry, f"{key}.{name}" if key else name)
    elif value != ():
        yield key, value


def _shown(value: Any) -> str:
    return "not set" if value is None else reprlib.repr(value)


def _digest(start: Start) -> str:
    digest = hashlib.sha256(json.dumps(start.species).encode())
    for array in (start.positions, start.orientations, start.radii):
        if array is not None:
            digest.update(array.tobytes())
    return digest.hexdigest()

"""Go on from the end of one run under new settings, by writing what it hands over into them."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import InputError
from .._files.run_end import RunEnd, read_run_end
from .._files.text import PathLike
from .._model.roster import Roster, call_roster, read_rests
from .._model.run_file import settings_from
from .._model.settings import Bonds, MagneticField, Settings
from .._model.settings.forces import Resting
from .._model.settings.particles import PLACING_KEYS, Group
from .._model.settings.schedule import integral_to
from .._model.settings.table import plain, refusal
from .._model.starts.assemble import box_of
from .._notices import log
from .._numerics.arrays import Mask
from .folder import FolderBusy, check_unlocked

_SETTING_UP = ("species", "indices", "pairs", "within", "length")
_OTHER_WAY = "To change that, make a new run that starts from its folder, as particles.file."


def continued(settings: Settings, source: PathLike) -> Settings:
    """`settings`, with the particles, time, field phase and rest state that a run ended in."""
    path = Path(source).expanduser().absolute()
    end = _finished_run(path)
    assert end.trajectory.settings is not None
    record = end.checkpoint.record if end.checkpoint else {}
    old = settings_from(end.trajectory.settings | record.get("steering", {}), end.folder)
    _check_particles(settings, end)

    tables = plain(settings)
    for group in (tables["particles"], *tables["species"]):
        for key in PLACING_KEYS:
            group.pop(key, None)
    tables["particles"]["file"] = str(path)
    tables["run"]["start_time"] = end.state.time
    if record.get("python_forces"):
        tables["run"]["lacks"] = ["forces"]
    if settings.field is not None:
        tables["field"]["phase_degrees"] = _phase(old.field, settings.field, end.state.time)
    _keep_rest_state(tables, old, end)
    return Settings(**tables)


def _finished_run(path: Path) -> RunEnd:
    if not path.exists():
        raise InputError(f"There is no {path} to continue from. Give the output folder of a run.")
    end = read_run_end(path)
    if end.trajectory.settings is None:
        raise InputError(
            f"{path} is not a run of microrollers, so it cannot be continued. To start from its "
            "particles, give it as particles.file."
        )
    try:
        check_unlocked(end.folder)
    except FolderBusy:
        raise
    except InputError:
        pass  # nobody writes to a folder that cannot be written
    return end


def _check_particles(settings: Settings, end: RunEnd) -> None:
    """The settings may say how they would place the same particles, but may not ask for others."""
    run, kept = end.trajectory, f"a continued run keeps its particles and its box. {_OTHER_WAY}"
    labels = np.array(run.species_names)[run.species]
    others = len(labels)
    for k, species in enumerate(settings.species):
        members = np.flatnonzero(labels == species.name)
        if species.places_particles:
            others -= len(members)
            if not len(members) or _count(species) not in (None, len(members)):
                found = f"the run has {len(members)} particles named {species.name!r}"
                raise refusal(("species", k), f"{found}, and {kept}")
        if species.indices is not None and not set(members) <= set(species.indices):
            found = f"they leave out particles that the run has named {species.name!r}"
            raise refusal(("species", k, "indices"), f"{found}. List them, or use a new name.")
    if _count(settings.particles) not in (None, others):
        found = f"this places {_count(settings.particles)} particles where the run has {others}"
        raise refusal("particles", f"{found}, and {kept}")
    if not np.allclose(box_of(settings, len(labels)), run.box, rtol=1e-9, atol=0):
        raise refusal("box", f"the run has size = {list(run.box)}, and {kept}")


def _count(group: Group) -> int | None:
    return group.count if group.positions is None else len(group.positions)


def _phase(old: MagneticField | None, new: MagneticField, time: float) -> float:
    """The phase at time 0 with which the new field takes over from the old one, or begins."""
    reached = new.phase_degrees
    if old is not None and math.sin(math.radians(old.cone_degrees)):
        reached = old.phase_degrees + 360 * integral_to(old.frequency or 0.0, time)
        if new.phase_degrees not in (0, old.phase_degrees):
            log.warning("field.phase_degrees has no effect: a continued run keeps its phase.")
    return (reached - 360 * integral_to(new.frequency or 0.0, time)) % 360


def _keep_rest_state(tables: dict[str, Any], old: Settings, end: RunEnd) -> None:
    """Give each bond and trap the positions from which its forerunner in the old run was set up."""
    if not any(isinstance(force, Resting) for force in old.forces):
        return
    run, roster = end.trajectory, call_roster(Settings(**tables))
    before = Roster(old, [], run.species, run.species_names, read_rests(old, len(roster)))
    start = None if end.checkpoint is None else end.checkpoint.start
    start = run.frame(0).positions if start is None else start
    for k, force in enumerate(roster.settings.forces):
        if not isinstance(force, Resting) or force.rest is not None:
            continue
        table, rest, new = tables["forces"][k], end.state.positions.copy(), _members(roster, k)
        for index in _forerunners(table, old):
            shared = new & _members(before, index)
            if not shared.any():
                continue
            rest[shared], new = before.rests.get(index, start)[shared], new & ~shared
            table["rest"] = rest
            if isinstance(force, Bonds):
                table.setdefault("length", plain(old.forces[index]).get("length"))
                if new.any():
                    raise refusal(
                        ("forces", k),
                        "these bonds join particles that were bonded in the run to others, so "
                        "their rest state is not clear. Give the new bonds an entry of their own, "
                        f"with rest = '{end.folder}' to set them up from where the run ended.",
                    )


def _forerunners(table: dict[str, Any], old: Settings) -> list[int]:
    """The old entries of its kind, and for a trap of its centre, with the most alike first."""
    differences = {
        index: sum(other.get(key) != table.get(key) for key in _SETTING_UP)
        for index, other in enumerate(map(plain, old.forces))
        if all(other.get(key) == table.get(key) for key in ("kind", "centre"))
    }
    return sorted(differences, key=differences.__getitem__)


def _members(roster: Roster, index: int) -> Mask:
    force = roster.settings.forces[index]
    assert isinstance(force, Resting)
    chosen = getattr(force, "pairs", None) or roster.select(force, ("forces", index))
    return np.isin(np.arange(len(roster)), chosen)

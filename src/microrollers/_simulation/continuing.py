"""Go on from the end of one run under new settings, by writing what it hands over into them."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .._core.bodies import Bodies
from .._core.state import Force
from .._errors import InputError
from .._files.run_end import RunEnd, read_run_end
from .._files.text import PathLike
from .._forces.field import MagneticField
from .._model.contact import announce_default, default_contact
from .._model.system import System, build_system
from .._notices import log, note
from .._numerics.arrays import Floats
from .._output.lock import FolderBusy, check_unlocked
from .._schema.schedule import integral_to
from .._schema.table import Key, plain, refusal
from .._settings.particles import PLACING_KEYS, Group
from .._settings.root import Settings
from .._settings.run_file import settings_from
from .._starts.assemble import box_of
from .._starts.roster import call_roster
from .rest_state import inherited_keys

_STEERED, _HANDED_ON = {"drive", "field", "flow"}, {"length", "centre"}
_KEPT = (
    "a continued run keeps its particles, their sizes and its box. To change that, make a new run "
    "that starts from its folder, as particles.file."
)


def new_system(
    settings: Settings, custom_forces: Sequence[Force], source: PathLike | None
) -> System:
    """That of a run which begins now, from its own start or from the end of `source`."""
    system = build_system(
        settings if source is None else continued(settings, source), custom_forces
    )
    if settings.contact.strength is not None:
        return system
    if (delta := system.settings.contact.delta) != settings.contact.delta:
        note(f"contact.delta is lowered to {delta:g}, so that the contact fills no well.")
    announce_default(system.roster)
    return replace(system, default_contact=settings.contact.wall_strength is None)


def continued(settings: Settings, source: PathLike) -> Settings:
    """`settings`, with the particles, time, field phase and rest state that a run ended in."""
    path = Path(source).expanduser().absolute()
    end = _finished_run(path)
    assert end.trajectory.settings is not None
    record = end.checkpoint.record if end.checkpoint else {}
    steering = record.get("steering", {})
    old = settings_from(end.trajectory.settings | steering, end.folder)
    _check_particles(settings, end)

    tables = _unplaced(settings, str(path), end.state.time)
    tables["particles"]["radii"] = _source_of_radii(settings, old, end)
    if record.get("python_forces"):
        tables["run"]["lacks"] = ["forces"]
    if any(getattr(settings, name) != getattr(old, name) for name in _STEERED & steering.keys()):
        log.warning(
            f"The drive, field or flow of {source} was steered from Python. From here on, those of "
            "the new settings hold."
        )
    if settings.field is not None:
        tables["field"]["phase_degrees"] = _phase(old.field, settings, end.state.time)
    roster = call_roster(Settings(**tables))
    if not np.allclose(box_of(settings, roster), end.trajectory.box, rtol=1e-9, atol=0):
        raise refusal("box", f"the run has size = {list(end.trajectory.box)}, and {_KEPT}")
    if not _same_parts(roster.bodies, end.trajectory._bodies):
        raise refusal("particles", f"the run has other shapes, and {_KEPT}")
    for k, keys in inherited_keys(roster, old, end).items():
        tables["forces"][k] |= keys
    if settings.contact.strength is None:  # the layout that is now gone had a say in the default
        tables["contact"] = default_contact(replace(roster, settings=settings))
    return Settings(**tables)


def continued_before(settings: Settings, begun: Settings) -> Settings:
    """The same for a run that has `begun`, from its own record: its source may be gone by now."""
    tables = _unplaced(settings, begun.particles.file, begun.run.start_time)
    if settings.field and begun.field:
        tables["field"]["phase_degrees"] = begun.field.phase_degrees
    for table, recorded in zip(tables["forces"], map(plain, begun.forces), strict=False):
        if "rest" in recorded and table["kind"] == recorded["kind"]:
            table |= {key: table.get(key, recorded[key]) for key in _HANDED_ON & recorded.keys()}
            table["rest"] = recorded["rest"]
    return Settings(**tables)


def _unplaced(settings: Settings, file: str | None, time: float) -> dict[str, Any]:
    tables = plain(settings)
    for group in (tables["particles"], *tables["species"]):
        for key in PLACING_KEYS:
            group.pop(key, None)
    tables["particles"]["file"], tables["run"]["start_time"] = file, time
    return tables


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
    run = end.trajectory
    labels = np.array(run.species_names)[run.species]
    others = np.ones(len(labels), bool)
    for k, species in enumerate(settings.species):
        members = np.flatnonzero(labels == species.name)
        if species.places_particles:
            others[members] = False
            if not len(members) or _count(species) not in (None, len(members)):
                found = f"the run has {len(members)} particles named {species.name!r}"
                raise refusal(("species", k), f"{found}, and {_KEPT}")
            _check_radii(species, run.radii[members], ("species", k))
        if species.indices is not None and not set(members) <= set(species.indices):
            found = f"they leave out particles that the run has named {species.name!r}"
            raise refusal(("species", k, "indices"), f"{found}. List them, or use a new name.")
    if _count(settings.particles) not in (None, others.sum()):
        found = (
            f"this places {_count(settings.particles)} particles where the run has {others.sum()}"
        )
        raise refusal("particles", f"{found}, and {_KEPT}")
    _check_radii(settings.particles, run.radii[others], ("particles",))


def _source_of_radii(settings: Settings, old: Settings, end: RunEnd) -> str:
    """Sizes are kept, but for the one radius of a run that has no others."""
    sized = (end.trajectory.radii != end.trajectory.radius).any()
    before = {table.name: table for table in old.species}
    groups: list[tuple[Key, Group, Group]] = [(("particles",), settings.particles, old.particles)]
    for k, table in enumerate(settings.species):
        groups.append((("species", k), table, before.get(table.name, old.particles)))
    for (key, group, was), name in itertools.product(groups, ("radius", "polydispersity")):
        values = getattr(was, name), getattr(old.particles, name), 0.0
        value = next(value for value in values if value is not None)
        if getattr(group, name) in (None, value):
            continue
        if sized or (key, name) != (("particles",), "radius"):
            raise refusal((*key, name), f"the run has {value:g}, and {_KEPT}")
        log.warning(f"The radius changes from {value:g} to {settings.particles.radius:g}.")
    return "file" if sized else "nominal"


def _same_parts(new: Bodies, old: Bodies) -> bool:
    if new.plain or old.plain or not np.array_equal(new.blobs, old.blobs):
        return new.plain and old.plain
    ours, theirs = (np.column_stack([each.offsets, each.radii]) for each in (new, old))
    return bool(np.abs(ours - theirs).max() < 1e-9 * old.sizes.max())


def _check_radii(group: Group, radii: Floats, key: Key) -> None:
    if isinstance(group.radii, tuple) and group.radii != tuple(radii.tolist()):
        raise refusal((*key, "radii"), f"the run has other radii, and {_KEPT}")


def _count(group: Group) -> int | None:
    return group.count if group.positions is None else len(group.positions)


def _phase(old: MagneticField | None, settings: Settings, time: float) -> float:
    """The phase at time 0 with which the new field takes over from the old one, or begins."""
    new = settings.field
    assert new is not None
    reached = new.phase_degrees
    if old is not None and math.sin(math.radians(old.cone_degrees)):
        reached = old.phase_degrees + 360 * integral_to(old.frequency or 0.0, time)
        # The saved run file of a continued run has a phase that nobody chose.
        if new.phase_degrees not in (0, old.phase_degrees) and not settings.run.start_time:
            log.warning("field.phase_degrees has no effect: a continued run keeps its phase.")
    return (reached - 360 * integral_to(new.frequency or 0.0, time)) % 360

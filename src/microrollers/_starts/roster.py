"""Who takes part in a run: how many particles, of which species, with which properties."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from .._core.bodies import Bodies
from .._core.spheres import covered_area
from .._core.state import Slip
from .._files.frames import DEFAULT_SPECIES
from .._files.starts import Start, read_start
from .._files.trajectory import Trajectory
from .._forces.drives import Driven
from .._forces.gravity import downwards
from .._forces.potentials.approach import Landscape
from .._forces.potentials.interaction import Interaction
from .._forces.potentials.table import Potential
from .._forces.repulsion import soft_repulsions
from .._forces.selection import Resting, checked_indices
from .._forces.suspension import Suspension
from .._numerics.arrays import Floats, Ints
from .._numerics.box import OPEN
from .._schema.table import Key, refusal, under
from .._schema.values import Rows
from .._settings.limits import check_count
from .._settings.particles import PLACING_KEYS, Group, Particles, Species
from .._settings.root import Settings
from .._settings.run_file import settings_from
from .._shapes.slips import Activity
from .kinds import Kind, kind_of
from .sizes import check_sizes, drawn_radii, given_radii, other_bodies, overruled, unused_radii


@dataclass(frozen=True, eq=False)
class Batch:
    """The particles that one table brings, and their start if it is not to be generated.

    Attributes:
        radii: Theirs, if the table or its file gives them one by one.
    """

    key: Key
    table: Group
    members: Ints
    given: Start | None
    radii: Floats | None


@dataclass(frozen=True, eq=False)
class Roster:
    """All particles: those of [particles] first, then those of each [[species]] in turn.

    Attributes:
        rests: The `rest` of each entry of the forces that has one, by the entry's number: (n, 3),
            or (n, 7) if the force holds orientations.
        warnings: About species that the start file holds too, and radii or a box not used.
    """

    settings: Settings
    batches: list[Batch]
    species: Ints
    names: tuple[str, ...]
    radii: Floats
    rests: dict[int, Floats] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.species)

    @cached_property
    def kinds(self) -> list[Kind]:
        return [kind_of(self.settings, name) for name in self.names]

    @cached_property
    def bodies(self) -> Bodies:
        shapes = tuple(kind.form.body for kind in self.kinds)
        return Bodies(shapes, self.species, self.radii, self.each("fixed").astype(bool))

    @property
    def nominal_radii(self) -> Floats:
        return np.array([kind.form.body.radius for kind in self.kinds])[self.species]

    @property
    def covers(self) -> Floats:
        """The radii of discs that cover as much of the wall."""
        return self._lengths([kind.form.cover for kind in self.kinds])

    @property
    def slips(self) -> tuple[Slip, ...]:
        if not any(kind.activity.any() for kind in self.kinds):
            return ()
        return (Activity(self.bodies, self.bodies.each([kind.activity for kind in self.kinds])),)

    @cached_property
    def suspension(self) -> Suspension:
        settings, scales = self.settings, self.radii / self.nominal_radii
        return Suspension(
            self.bodies,
            self.names,
            self._lengths([kind.form.bulk for kind in self.kinds]),
            np.array([kind.weight for kind in self.kinds])[self.species] * scales**3,
            np.array([kind.centre_of_mass for kind in self.kinds])[self.species] * scales[:, None],
            self.each("moment"),
            self.each("susceptibility"),
            downwards(settings.gravity),
            settings.field,
            settings.fluid.viscosity,
            settings.kT,
            settings.hydrodynamics.lubrication,
            settings._walls,
        )

    @property
    def area_fraction(self) -> float:
        """The highest that the settings state or imply; 0 if they have none."""
        settings = self.settings
        starts = (group.start for group in (settings.particles, *settings.species))
        stated = [getattr(table, "area_fraction", None) or 0.0 for table in (settings.box, *starts)]
        return max(*stated, covered_area(self.covers) / math.prod(settings.box._periods))

    @cached_property
    def landscape(self) -> Landscape:
        settings, interactions = self.settings, []
        for k, table in enumerate(settings.forces):
            if isinstance(table, Potential):
                with under("forces", k):
                    interactions.append(
                        Interaction(table, self.suspension, settings.particles.radius)
                    )
        covered = math.pi * np.bincount(self.species, self.covers**2)
        area = math.prod(settings.box._periods)
        if settings.box.area_fraction:
            area = covered.sum() / settings.box.area_fraction
        return Landscape(
            interactions, soft_repulsions(settings.forces), self.suspension, covered / area
        )

    def drives(self) -> Driven:
        drives: Driven = []
        for index, name in enumerate(self.names):
            declared = self.declared(name)
            drive = (declared and declared.drive) or self.settings.drive
            if drive and drive.kind != "none" and not (declared and declared.fixed):
                drives.append((np.flatnonzero(self.species == index), drive))
        return drives

    def each(self, key: str) -> Floats:
        """Every particle's value of a key: its species', or else that of [particles]."""
        common = getattr(self.settings.particles, key, None) or 0.0
        own = (getattr(self.declared(name), key, None) for name in self.names)
        return np.array([common if value is None else value for value in own])[self.species]

    def _lengths(self, nominal: list[float]) -> Floats:
        """A length of each species, at every particle's size."""
        return np.array(nominal)[self.species] / self.nominal_radii * self.radii

    def declared(self, name: str) -> Species | None:
        return next((table for table in self.settings.species if table.name == name), None)


def call_roster(settings: Settings, adding: Collection[str] = ()) -> Roster:
    """Read the start files, and give every particle its species and radius.

    The species named in `adding` bring their particles even if the start file seems to hold them.
    """
    batches = _batches(settings)
    doubles, warnings = _doubles(batches, adding)
    if doubles:
        unplaced = dict.fromkeys(PLACING_KEYS)
        tables = (
            t.model_copy(update=unplaced) if t.name in doubles else t for t in settings.species
        )
        settings = settings.model_copy(update={"species": tuple(tables)})
        batches = _batches(settings)
    names: dict[str, int] = {}
    species = np.empty(batches[-1].members[-1] + 1, dtype=np.int64)
    for batch in batches:
        labels = [DEFAULT_SPECIES]
        if isinstance(batch.table, Species):
            labels = [batch.table.name]
        elif batch.given is not None and batch.given.species is not None:
            labels = batch.given.species
        species[batch.members] = [names.setdefault(label, len(names)) for label in labels]
    _claim(settings, batches[0], species, names)
    present, species = np.unique(species, return_inverse=True)
    known = list(names)
    rests = read_rests(settings, len(species))
    warnings += tuple(_unused_boxes(settings, batches))
    unsized = np.empty(0)
    return _sized(
        Roster(
            settings, batches, species, tuple(known[k] for k in present), unsized, rests, warnings
        )
    )


def recorded_roster(run: Trajectory) -> Roster:
    """That of one of our own runs. It places nobody."""
    return Roster(settings_from(run.settings or {}), [], run.species, run.species_names, run.radii)


def _sized(roster: Roster) -> Roster:
    nominal, spreads = roster.nominal_radii, roster.each("polydispersity")
    roster = _reshaped(roster)
    warnings = list(roster.warnings)
    radii = drawn_radii(nominal, spreads, roster.settings.run.seed or 0)
    for batch in roster.batches:
        if batch.radii is not None:
            radii[batch.members] = batch.radii
        elif batch.given is not None:
            warnings += unused_radii(batch.table, batch.given, radii[batch.members])
    roster = replace(roster, radii=radii)
    check_sizes(roster.bodies, bool(spreads.any()))
    for batch in (batch for batch in roster.batches if batch.radii is not None):
        listed = isinstance(batch.table.radii, tuple)
        for index in np.unique(roster.species[batch.members]):
            members = batch.members[roster.species[batch.members] == index]
            name, first = roster.names[index], members[0]
            table = roster.declared(name) or roster.settings.particles
            # A radius that is only inherited, with its weight, says nothing of these particles.
            shaped = not roster.bodies.shapes[index].is_sphere
            if isinstance(table, Particles) or table.radius or table.weight or shaped:
                spread = 0.0 if listed else spreads[first]
                warnings += overruled(name, radii[members], nominal[first], spread)
    return replace(roster, warnings=tuple(warnings))


def _reshaped(roster: Roster) -> Roster:
    """A particle from an earlier run keeps its scale, whatever its shape was and is."""
    spheres = np.array([kind.form.body.is_sphere for kind in roster.kinds])[roster.species]
    nominal = roster.nominal_radii
    as_spheres = np.where(spheres, nominal, roster.each("radius"))
    batches, warnings = [], list(roster.warnings)
    for batch in roster.batches:
        given, members = batch.given, batch.members
        if given is not None and given.radii is not None and given.unscaled is not None:
            bodies = given.unscaled > 0
            factors = nominal[members] / np.where(bodies, given.unscaled, as_spheres[members])
            warnings += other_bodies(batch.table, spheres[members][bodies], factors[bodies])
            radii = given.radii * factors
            taken = radii if batch.radii is given.radii else batch.radii
            batch = replace(batch, given=replace(given, radii=radii, unscaled=None), radii=taken)
        batches.append(batch)
    return replace(roster, batches=batches, warnings=tuple(warnings))


def read_rests(settings: Settings, count: int) -> dict[int, Floats]:
    rests = {}
    for k, force in enumerate(settings.forces):
        if isinstance(force, Resting) and (rest := force.rest) is not None:
            rests[k] = _rest_rows(rest)[:, : 7 if force._holds_orientations else 3].copy()
            if force._holds_orientations and not rests[k][:, 3:].any(axis=1).all():
                cause = "it lacks orientations, which alignment and twist need"
                raise refusal(("forces", k, "rest"), f"{cause}. Give x, y, z, qw, qx, qy and qz.")
            if len(rests[k]) != count:
                found = f"it has {len(rests[k])} positions for {count} particles"
                raise refusal(("forces", k, "rest"), f"{found}. Give one for each in the run.")
    return rests


def _rest_rows(rest: str | Rows) -> Floats:
    if not isinstance(rest, str):
        return np.array(rest)
    start = read_start(rest)
    return (
        start.positions
        if start.orientations is None
        else np.hstack([start.positions, start.orientations])
    )


def _batches(settings: Settings) -> list[Batch]:
    tables: dict[Key, Group] = {("particles",): settings.particles}
    tables |= {("species", k): table for k, table in enumerate(settings.species)}
    batches, total = [], 0
    for key, table in tables.items():
        if table.places_particles:
            given = _given_start(table, key)
            count = len(given.positions) if given else table.count or 0
            check_count(total + count)
            radii = given_radii(table, given, count, key)
            batches.append(Batch(key, table, np.arange(total, total + count), given, radii))
            total += count
    if not batches:
        raise refusal("particles", "there are none. Give a count, a file or positions.")
    return batches


def _doubles(batches: list[Batch], adding: Collection[str]) -> tuple[set[str], tuple[str, ...]]:
    """The species that would place again what the start file holds, as a run's last frame does."""
    common = batches[0]
    if isinstance(common.table, Species) or common.given is None:
        return set(), ()
    doubles, warnings = set(), []
    for batch in batches[1:]:
        assert isinstance(batch.table, Species)
        name, count = batch.table.name, len(batch.members)
        held = (common.given.species or []).count(name)
        if held == count and name not in adding:
            theirs = np.array(common.given.species) == name
            if isinstance(batch.table.radii, tuple) and (
                common.radii is None or common.radii[theirs].tolist() != list(batch.table.radii)
            ):
                cause = f"the start file already holds {name!r}, with other radii"
                raise refusal((*batch.key, "radii"), f"{cause}. List all in [particles].")
            doubles.add(name)
            warnings.append(
                f"The start file already holds the {count} of species {name!r}, so they are not "
                "placed again. To add more, give those another name."
            )
        elif held:
            warnings.append(f"Species {name!r} adds {count} to the {held} in the start file.")
    return doubles, tuple(warnings)


def _unused_boxes(settings: Settings, batches: list[Batch]) -> Iterator[str]:
    if settings.box.size is None and settings.box.area_fraction is None:
        for batch in batches:
            if batch.given is not None and batch.given.box != OPEN:
                x, y = batch.given.box
                yield (
                    f"{batch.table.file} has a periodic box of {x:g} by {y:g}, but this run is "
                    'open. To take that box, set box.size = "file". To end this warning, set '
                    "box.size = [inf, inf]."
                )


def _given_start(table: Group, key: Key) -> Start | None:
    if table.file is not None:
        given = table._start()
    elif table.positions is not None:
        given = Start(np.array(table.positions), None, None)
    else:
        return None
    if table.count not in (None, len(given.positions)):
        raise refusal(
            (*key, "count"),
            f"it is {table.count}, but {table.file or 'positions'} has {len(given.positions)} "
            "particles. Correct the count, or leave it out.",
        )
    return given


def _claim(settings: Settings, common: Batch, species: Ints, names: dict[str, int]) -> None:
    """Hand particles of [particles] over to the species that bring none of their own."""
    available = 0 if isinstance(common.table, Species) else len(common.members)
    claimed = np.zeros(available, dtype=bool)
    for k, table in enumerate(settings.species):
        if table.indices is not None:
            key = ("species", k, "indices")
            if not available:
                raise refusal(key, "they pick from [particles], which places none. Use count.")
            members = checked_indices(table.indices, available, key)
            if claimed[members].any():
                raise refusal(key, "some belong to an earlier species too. List each once.")
            claimed[members] = True
            species[members] = names.setdefault(table.name, len(names))
        elif table.name not in names:
            raise refusal(
                ("species", k),
                f"{table.name!r} has no particles. Give it a count, a file, positions or indices, "
                f"or a name from the start file ({', '.join(list(names)[:10])}).",
            )

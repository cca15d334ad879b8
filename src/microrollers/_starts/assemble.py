"""The starting state: given positions first, then ordered particles, then scattered ones."""

import math
from collections import defaultdict

import numpy as np

from .._core.bodies import Bodies, Body
from .._core.domain import Domain
from .._core.spheres import covered_area, part_of
from .._core.state import State
from .._errors import InputError
from .._forces.repulsion import repulsions
from .._hydrodynamics.lubrication.graph import PAIR_CUTOFF
from .._numerics.arrays import Floats, Ints, Mask
from .._numerics.box import Periods, nearest_image
from .._numerics.neighbours import neighbour_pairs
from .._numerics.quaternions import rotate
from .._schema.table import refusal
from .._settings.arrangements import Chain, Disc, Lattice, Strip, Uniform
from .._settings.limits import MAX_AREA_FRACTION
from .._settings.root import Settings
from .._shapes.outline import outline
from .heights import Heights
from .ordered import chain_offsets, lattice_offsets
from .orientations import drawn_orientations, fitting_orientations
from .regions import region_of
from .roster import Batch, Roster
from .scatter import Scatter

_ROOM_FOR_ONE = 2.5  # radii
_ROOMY = 0.45  # the area fraction of discs that are easily scattered
_FARTHEST = 1e12  # radii; beyond it, rounding blurs the gaps between particles
_FOR_SPHERES = (
    "Lower it or, if it is below 0.88 and the sizes are equal, try another count. To form "
    "layers, particles need a positive weight and no stiff height trap or set height."
)
_FOR_BODIES = "Lower it, or give their positions. Bodies form no layers at the start."


def starting_state(roster: Roster, domain: Domain, rng: np.random.Generator) -> State:
    bodies, box = roster.bodies, domain.box
    # A body's orientation decides where it fits. Spheres draw theirs last.
    orientations = np.tile([1.0, 0, 0, 0], (len(roster), 1))
    if not bodies.plain:
        orientations = fitting_orientations(roster, rng)
    start = State(
        np.zeros((len(roster), 3)),
        orientations,
        roster.settings.run.start_time,
        roster.settings.particles.radius,
        box,
        roster.species,
        roster.names,
        radii=roster.radii,
        _bodies=None if bodies.plain else bodies,
    )
    heights, positions = Heights.of(roster, orientations), start.positions
    placed, ordered = np.zeros((2, len(roster)), dtype=bool)
    scattered: dict[Uniform | Strip | Disc, list[Batch]] = defaultdict(list)
    for batch in roster.batches:
        arrangement = batch.table.start or Uniform()
        if (arrangement.height or 0) >= domain.ceiling:
            raise refusal((*batch.key, "start", "height"), "it is not below the ceiling. Lower it.")
        if batch.given is not None:
            positions[batch.members] = batch.given.positions
        elif isinstance(arrangement, Chain | Lattice):
            positions[batch.members] = _ordered(arrangement, batch, heights, start)
            ordered[batch.members] = True
        else:
            scattered[arrangement].append(batch)
            continue
        placed[batch.members] = True
    _check_placed(roster, start, placed, ordered, domain)
    # Small patches go first, so that particles spread over the whole box leave room for them.
    for arrangement in sorted(scattered, key=lambda arrangement: isinstance(arrangement, Uniform)):
        for pillars in True, False:  # they would close round particles that were there before
            _scatter(
                arrangement, scattered[arrangement], pillars, roster, heights, start, placed, rng
            )
    if bodies.plain:
        orientations[:] = drawn_orientations(roster, rng)
    elif scattered:  # a long one may meet its own image
        _check_placed(roster, start, placed, np.zeros_like(ordered), domain)
    return start


def box_of(settings: Settings, roster: Roster) -> Periods:
    bodies, covers, table = roster.bodies, roster.covers, settings.box
    widest = float(covers.max())
    count = float(np.sum((covers / widest) ** 2))  # of the largest, to cover as much
    least, cause = _ROOM_FOR_ONE, "a particle"
    radius = float(np.where(roster.suspension.fixed, covers, roster.radii).max())
    bead = float(bodies.radii[~bodies.blobs].max(initial=0))
    if settings.hydrodynamics.lubrication == "full" and 2 * PAIR_CUTOFF * bead > least * radius:
        least, radius, cause = 2 * PAIR_CUTOFF, bead, "the lubrication cut-off"
    radii = roster.radii
    box, remedy = table._periods, "Make it larger"
    if table.area_fraction is not None:
        side = widest * math.sqrt(count * math.pi / table.area_fraction)
        box = (side, side)
        needed = math.ceil(
            (least * radius / widest) ** 2 * table.area_fraction / math.pi * len(radii) / count
        )
        remedy = f"Use at least {needed} particles at this area fraction"
        remedy += ", in the same proportions" * bool(np.ptp(radii))
        if table.area_fraction > MAX_AREA_FRACTION:
            remedy = "Write the area fraction as a fraction, not in percent"
    if min(box) < least * radius * (1 - 1e-12):
        raise refusal(
            ("box", "size" if table.size else "area_fraction"),
            f"a period of {min(box):g} is too small for {cause}: the box must span at least "
            f"{least:g} {'of the largest ' * bool(np.ptp(radii))}radii, "
            f"which is {least * radius:g}. {remedy}.",
        )
    return box


def _ordered(arrangement: Chain | Lattice, batch: Batch, heights: Heights, start: State) -> Floats:
    radii = start.radii[batch.members]
    count, radius = len(radii), radii.max()
    if isinstance(arrangement, Chain):
        positions = chain_offsets(arrangement, count, radius)
    else:
        positions = lattice_offsets(arrangement, count, radius, start.box)
    positions[:, :2] += arrangement.centre
    z = heights.at(arrangement.height, batch.members, lambda: np.full(count, 0.5))
    positions[:, 2] += z.max() if isinstance(arrangement, Chain) and np.ptp(radii) else z
    return positions


def _scatter(
    arrangement: Uniform | Strip | Disc,
    batches: list[Batch],
    pillars: bool,
    roster: Roster,
    heights: Heights,
    start: State,
    placed: Mask,
    rng: np.random.Generator,
) -> None:
    """Place the fixed bodies, or all the others, of the batches that share an arrangement."""
    members, settings = np.concatenate([b.members for b in batches]), roster.settings
    key, covered, box = batches[0].key, covered_area(roster.covers[members]), start.box
    listed = np.zeros(len(roster), bool)
    for batch in batches:
        listed[batch.members] = isinstance(batch.table.orientations, tuple)
    chosen = heights.standing[members] == pillars
    if not chosen.any():
        return
    members = members[chosen]
    obstacles, owners = _outlines(roster, start, np.flatnonzero(placed))
    radius = float(obstacles[:, 3].max(initial=roster.radii[members].max()))
    least = float(heights.radii[members].min())
    region = region_of(arrangement, covered, box, (*key, "start"))
    centre = np.array([*arrangement.centre, 0.0])
    if max(region.width, region.length, *np.abs(centre)) > _FARTHEST * radius:
        raise refusal(key, f"the start reaches past {_FARTHEST:g} radii. Check the box and units.")
    obstacles[:, :3] = nearest_image(
        obstacles[:, :3] + start.positions[placed][owners] - centre, box
    )
    # Starting deep in each other's repulsion would give the first steps a kick.
    ranges = [
        2 * term.range(2 * radius) for term in repulsions(settings.contact, settings.forces).pairs
    ]
    roomy = 2 * radius * (math.sqrt(_ROOMY * region.area / covered) - 1)
    gap = min(roster.landscape.clearance(True), max(roomy, 0.3 * least))
    clearance = 2 * radius + max(min(max([0.01 * least, *ranges]), 0.3 * least), gap)
    task = Scatter(
        members,
        covered,
        region,
        box,
        obstacles,
        radius,
        clearance,
        heights,
        arrangement.height,
        rng,
    )
    fraction = f"an area fraction of {task.area_fraction:.3g}"
    if task.area_fraction > MAX_AREA_FRACTION:
        raise refusal(
            key,
            f"{fraction} is past the limit of {MAX_AREA_FRACTION}. "
            "Write it as a fraction, not in percent, and check the units of lengths.",
        )
    spheres = bool(roster.bodies.spheres[members].all())

    def places(task: Scatter) -> Floats | None:
        if spheres:
            return task.positions()
        return task.bodies(*_outlines(roster, start, task.members), ~listed[task.members])

    if (found := places(task)) is None:
        where, remedy = "in one plane", _FOR_SPHERES if spheres else _FOR_BODIES
        if heights.confined:
            where, most = "between the walls", task.fullest(places)
            remedy = (
                f"A start can fill this cell up to {most:g}. Lower it, or give their positions."
            )
        raise refusal(key, f"{len(members)} particles do not fit {where} at {fraction}. {remedy}")
    start.positions[members], placed[members] = found[:, :3] + centre, True
    if found.shape[1] > 3:
        turns = np.outer(found[:, 3], [0, 0, 1])
        start.orientations[members] = rotate(start.orientations[members], turns)


def _outlines(roster: Roster, start: State, members: Ints) -> tuple[Floats, Ints]:
    """Each member's `outline` about its origin, turned and scaled; and whose each row is."""
    shapes = [outline(shape) / shape.radius for shape in roster.bodies.shapes]
    filled = tuple(Body(rows[:, :3], rows[:, 3], False) for rows in shapes)
    chosen = Bodies(filled, roster.species[members], roster.radii[members])
    arms = chosen.to_lab(start.orientations[members], chosen.offsets)
    return np.column_stack([arms, chosen.radii]), chosen.owners


def _check_placed(
    roster: Roster, start: State, placed: Mask, ordered: Mask, domain: Domain
) -> None:
    owners, radii = roster.bodies.owners, roster.bodies.radii
    positions, placed = roster.bodies.centres(start.positions, start.orientations), placed[owners]
    origins = start.positions[owners, 2]
    sunk, alone = positions[:, 2] <= 0, roster.bodies.counts[owners] == 1
    resting = start.positions[owners, 2] + radii - positions[:, 2]
    faults = {
        "has its centre at or below the wall. Measure z from the wall, so that a resting particle "
        "has z = radius": sunk & alone,
        "has a part at or below the wall. Its position is that of its origin, which rests at "
        f"z = {resting[owners == owners[(sunk & placed).argmax()]].max():.4g}": sunk,
        "has its origin at or below the wall. Give the shape an origin inside it": origins <= 0,
        f"has {'its centre' if alone.all() else 'a part'} at or above the ceiling, at "
        f"{domain.ceiling:g}. Raise that, or check the start": (
            np.maximum(positions[:, 2], origins) >= domain.ceiling
        ),
        f"is more than {_FARTHEST:g} radii away. Check the units": (
            np.abs(positions).max(axis=1) > _FARTHEST * radii
        ),
    }
    for fault, faulty in faults.items():
        if (faulty & placed).any():
            i = owners[(faulty & placed).argmax()]
            raise InputError(
                f"The start's {_named(roster, i)}, at {start.positions[i].tolist()}, {fault}."
            )
    indices = np.flatnonzero(placed)
    if len(indices) < 2:
        return
    least = (2 - 1e-9 if ordered.any() else 1e-9) * radii[indices]
    first, second, _, distance = neighbour_pairs(positions[indices], domain.box, least)
    parts = indices[[first, second]]
    sizes, (first, second) = radii[parts], owners[parts]
    same = distance < 1e-9 * sizes[0]
    faulty = same | ((ordered[first] | ordered[second]) & (first != second))
    if faulty.any():
        p = int(faulty.argmax())
        fault = "coincide" if same[p] else f"overlap, {distance[p]:g} apart"
        fault += f" with the radii {sizes[0, p]:.4g} and {sizes[1, p]:.4g}" * bool(np.ptp(radii))
        one, other = (part_of(owners, k) + _named(roster, owners[k]) for k in parts[:, p])
        raise InputError(
            f"At the start, {one} and {other} "
            f"{fault}, counting periodic images. Move or remove one, or check spacing and box."
        )


def _named(roster: Roster, index: int) -> str:
    batch = next(batch for batch in roster.batches if index <= batch.members[-1])
    source = batch.table.file or ".".join(map(str, batch.key))
    return f"particle {index - batch.members[0]} of {source}"

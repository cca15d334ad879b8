"""The starting state: given positions first, then ordered particles, then scattered ones."""

import math
from collections import defaultdict

import numpy as np

from .._core.domain import Domain
from .._core.spheres import covered_area
from .._core.state import State
from .._errors import InputError
from .._forces.repulsion import repulsions
from .._hydrodynamics.lubrication.graph import PAIR_CUTOFF
from .._numerics.arrays import Floats, Mask
from .._numerics.box import OPEN, Periods, nearest_image
from .._numerics.neighbours import neighbour_pairs
from .._schema.table import refusal
from .._settings.arrangements import Chain, Disc, Lattice, Strip, Uniform
from .._settings.limits import MAX_AREA_FRACTION
from .._settings.root import Settings
from .heights import Heights
from .ordered import chain_offsets, lattice_offsets
from .regions import region_of
from .roster import Batch, Roster
from .scatter import Scatter

_ROOM_FOR_ONE = 2.5  # radii
_FARTHEST = 1e12  # radii; beyond it, rounding blurs the gaps between particles


def starting_state(roster: Roster, domain: Domain, rng: np.random.Generator) -> State:
    radius, box = roster.settings.particles.radius, domain.box
    heights = Heights.of(roster)
    positions = np.zeros((len(roster), 3))
    placed, ordered = np.zeros((2, len(roster)), dtype=bool)
    scattered: dict[Uniform | Strip | Disc, list[Batch]] = defaultdict(list)
    for batch in roster.batches:
        arrangement = batch.table.start or Uniform()
        if batch.given is not None:
            positions[batch.members] = batch.given.positions
        elif isinstance(arrangement, Chain | Lattice):
            positions[batch.members] = _ordered(arrangement, batch, heights, box)
            ordered[batch.members] = True
        else:
            scattered[arrangement].append(batch)
            continue
        placed[batch.members] = True
    _check_placed(roster, positions, placed, ordered, domain)
    # Small patches go first, so that particles spread over the whole box leave room for them.
    for arrangement in sorted(scattered, key=lambda arrangement: isinstance(arrangement, Uniform)):
        _scatter(
            arrangement,
            scattered[arrangement],
            roster.settings,
            heights,
            box,
            positions,
            placed,
            rng,
        )
    orientations = np.vstack([_orientations(batch, rng) for batch in roster.batches])
    time = roster.settings.run.start_time
    return State(
        positions, orientations, time, radius, box, roster.species, roster.names, radii=roster.radii
    )


def box_of(settings: Settings, radii: Floats) -> Periods:
    radius, table = float(radii.max()), settings.box
    count = float(np.sum((radii / radius) ** 2))  # of the largest spheres, to cover as much
    least, cause = _ROOM_FOR_ONE, "a particle"
    if settings.hydrodynamics.lubrication == "full":
        least, cause = 2 * PAIR_CUTOFF, "the lubrication cut-off"
    box, remedy = table.size or OPEN, "Make it larger"
    if table.area_fraction is not None:
        side = radius * math.sqrt(count * math.pi / table.area_fraction)
        box = (side, side)
        needed = math.ceil(least**2 * table.area_fraction / math.pi * len(radii) / count)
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


def _ordered(arrangement: Chain | Lattice, batch: Batch, heights: Heights, box: Periods) -> Floats:
    radii = heights.radii[batch.members]
    count, radius = len(radii), radii.max()
    if isinstance(arrangement, Chain):
        positions = chain_offsets(arrangement, count, radius)
    else:
        positions = lattice_offsets(arrangement, count, radius, box)
    positions[:, :2] += arrangement.centre
    z = heights.at(arrangement.height, batch.members, lambda: np.full(count, 0.5))
    positions[:, 2] += z.max() if isinstance(arrangement, Chain) and np.ptp(radii) else z
    return positions


def _scatter(
    arrangement: Uniform | Strip | Disc,
    batches: list[Batch],
    settings: Settings,
    heights: Heights,
    box: Periods,
    positions: Floats,
    placed: Mask,
    rng: np.random.Generator,
) -> None:
    """Fill in the positions of the batches that share an arrangement, well mixed."""
    members = np.concatenate([batch.members for batch in batches])
    key, radii = batches[0].key, heights.radii[members]
    radius, least = float(heights.radii[placed].max(initial=radii.max())), float(radii.min())
    region = region_of(arrangement, covered_area(radii), box, (*key, "start"))
    centre = np.array([*arrangement.centre, 0.0])
    if max(region.width, region.length, *np.abs(centre)) > _FARTHEST * radius:
        raise refusal(key, f"the start reaches past {_FARTHEST:g} radii. Check the box and units.")
    obstacles = np.column_stack(
        [nearest_image(positions[placed] - centre, box), heights.radii[placed]]
    )
    # Starting deep in each other's repulsion would give the first steps a kick.
    ranges = [
        2 * term.range(2 * radius) for term in repulsions(settings.contact, settings.forces).pairs
    ]
    clearance = 2 * radius + min(max([0.01 * least, *ranges]), 0.3 * least)
    task = Scatter(
        members, region, box, obstacles, radius, clearance, heights, arrangement.height, rng
    )
    fraction = f"an area fraction of {task.area_fraction:.3g}"
    if task.area_fraction > MAX_AREA_FRACTION:
        raise refusal(
            key,
            f"{fraction} is past the limit of {MAX_AREA_FRACTION}. "
            "Write it as a fraction, not in percent, and check the units of lengths.",
        )
    found = task.positions()
    if found is None:
        raise refusal(
            key,
            f"{len(members)} particles do not fit in one plane at {fraction}. Lower it or, if it "
            "is below 0.88 and the sizes are equal, try another count. To form layers, particles "
            "need a positive weight and no stiff height trap or set height.",
        )
    positions[members], placed[members] = found + centre, True


def _check_placed(
    roster: Roster, positions: Floats, placed: Mask, ordered: Mask, domain: Domain
) -> None:
    radii = roster.radii
    faults = {
        "has its centre at or below the wall. Measure z from the wall, so that a resting "
        "particle has z = radius": domain.clearances(positions) <= 0,
        f"is more than {_FARTHEST:g} radii away. Check the units": (
            np.abs(positions).max(axis=1) > _FARTHEST * radii
        ),
    }
    for fault, faulty in faults.items():
        if (faulty & placed).any():
            i = int((faulty & placed).argmax())
            raise InputError(
                f"The start's {_named(roster, i)}, at {positions[i].tolist()}, {fault}."
            )
    indices = np.flatnonzero(placed)
    if len(indices) < 2:
        return
    least = (2 - 1e-9 if ordered.any() else 1e-9) * radii[indices]
    first, second, _, distance = neighbour_pairs(positions[indices], domain.box, least)
    first, second = indices[first], indices[second]
    same = distance < 1e-9 * radii[first]
    faulty = same | ordered[first] | ordered[second]
    if faulty.any():
        p = int(faulty.argmax())
        i, j = sorted((first[p], second[p]))
        fault = "coincide" if same[p] else f"overlap, {distance[p]:g} apart"
        fault += f" with the radii {radii[i]:.4g} and {radii[j]:.4g}" * bool(np.ptp(radii))
        raise InputError(
            f"At the start, {_named(roster, i)} and {_named(roster, j)} "
            f"{fault}, counting periodic images. Move or remove one, or check spacing and box."
        )


def _named(roster: Roster, index: int) -> str:
    batch = next(batch for batch in roster.batches if index <= batch.members[-1])
    source = batch.table.file or ".".join(map(str, batch.key))
    return f"particle {index - batch.members[0]} of {source}"


def _orientations(batch: Batch, rng: np.random.Generator) -> Floats:
    count, setting = len(batch.members), batch.table.orientations
    if setting is None:
        if batch.given is not None and batch.given.orientations is not None:
            return batch.given.orientations
        return np.tile([1.0, 0.0, 0.0, 0.0], (count, 1))
    quaternions = rng.standard_normal((count, 4)) if setting == "random" else np.array(setting)
    norms = np.hypot.reduce(quaternions, axis=1, keepdims=True)
    key = (*batch.key, "orientations")
    if len(quaternions) != count:
        raise refusal(key, f"there are {len(quaternions)} for {count} particles. Give one each.")
    if not norms.all():
        raise refusal(key, f"number {norms.argmin()} is zero. Write [1, 0, 0, 0] for no rotation.")
    return quaternions / norms

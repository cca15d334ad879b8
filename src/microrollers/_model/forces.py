"""From the tables of a run to the callables that give its loads."""

import itertools
import math
from collections import defaultdict

import numpy as np

from .._forces.bonds import BondNetwork
from .._forces.external import ConstantLoads, HeightSprings, SideWalls, Tethers
from .._forces.magnetism import DipoleInteraction
from .._forces.repulsion import Repulsion
from .._forces.state import Force, State
from .._numerics.arrays import Floats, Ints
from .drives import magnets
from .limits import check_memory
from .potentials import height_springs, polarizability, repulsions, weight_vectors
from .roster import Roster, checked_indices
from .settings import Bonds, Confinement, Dipoles, Trap
from .settings.table import Key, refusal

_PERIODIC_DIPOLE_CUTOFF = 40  # radii
_STRAIGHT = math.cos(math.radians(25))
_BYTES_A_PAIR = 100


def built_in_forces(roster: Roster, start: State) -> list[Force]:
    """Every force that the settings name, but for the drives. The `Repulsion` is the first."""
    terms = repulsions(roster.settings)
    repulsion = Repulsion(terms.pairs, terms.wall)
    _check_pair_memory(start, repulsion.cutoff, "The soft repulsion")
    forces: list[Force] = [repulsion]
    weights = weight_vectors(roster)
    if weights.any():
        forces.append(ConstantLoads(np.hstack([weights, np.zeros_like(weights)])))
    stiffness, height = height_springs(roster)
    if stiffness.any():
        forces.append(HeightSprings(stiffness, height))
    for k, table in enumerate(roster.settings.forces):
        key = ("forces", k)
        rest = start.moved(roster.rests.get(k, start.positions), start.orientations, start.time)
        if isinstance(table, Trap):
            forces.append(_tethers(table, roster.select(table, key), rest))
        elif isinstance(table, Confinement):
            forces.append(_side_walls(table, roster.select(table, key), start, key))
        elif isinstance(table, Bonds):
            forces.append(_bonds(table, roster.select(table, key), rest, key))
        elif isinstance(table, Dipoles):
            forces.append(_dipoles(table, roster, start, key))
    return forces


def _tethers(trap: Trap, members: Ints, start: State) -> Tethers:
    anchors = start.positions[members]
    if trap.centre is not None:
        anchors = anchors + start.nearest_image(np.array(trap.centre) - anchors)
    return Tethers(members, anchors, np.array(trap.stiffness))


def _side_walls(table: Confinement, members: Ints, start: State, key: Key) -> SideWalls:
    axes = [table.shape == "circle" or table.across == name for name in "xy"]
    period = min(itertools.compress(start.box, axes))
    if table.width >= period:
        raise refusal((*key, "width"), f"it must be less than the box's period, {period:g}.")
    centre = np.array([*table.centre, 0.0])
    return SideWalls(members, centre, np.array([*axes, 0.0]), table.width / 2, table.stiffness)


def bond_ends(table: Bonds, members: Ints, start: State, key: Key) -> Ints:
    """The (m, 2) particles that are joined."""
    if table.pairs is not None:
        ends = checked_indices(table.pairs, len(start.positions), (*key, "pairs"))
    elif table.within is not None:
        if 2 * table.within >= min(start.box):
            raise refusal((*key, "within"), "it must be less than half the box's period.")
        _check_pair_memory(start, table.within, "The bonds")
        ends = np.column_stack(start.pairs(table.within)[:2]).astype(np.int64)
        ends = ends[np.isin(ends, members).all(axis=1)]
    else:
        ends = np.column_stack([members[:-1], members[1:]])
    return ends


def _bonds(table: Bonds, members: Ints, start: State, key: Key) -> BondNetwork:
    ends = bond_ends(table, members, start, key)
    if not len(ends):
        raise refusal(key, "these bonds join no particles. Check species, indices and within.")
    unwrapped = start.positions[ends[:, 1]] - start.positions[ends[:, 0]]
    vectors = start.nearest_image(unwrapped)
    distances = np.linalg.norm(vectors, axis=1)
    lengths = distances if table.length is None else np.full(len(ends), table.length)
    joints: Ints = np.empty((0, 3), dtype=np.int64)
    if table.bending:
        joints = _joints(ends, vectors / distances[:, None], sheet=table.within is not None)
    return BondNetwork(ends, vectors - unwrapped, lengths, table.stiffness, joints, table.bending)


def _joints(ends: Ints, directions: Floats, sheet: bool) -> Ints:
    """The two bonds at each link of a chain; in sheets and branches, those starting in line."""
    meeting = defaultdict(list)
    for bond, (tail, head) in enumerate(ends.tolist()):
        meeting[tail].append((bond, 1))
        meeting[head].append((bond, -1))
    joints = []
    for bonds in meeting.values():
        for (b, b_leaves), (c, c_leaves) in itertools.combinations(bonds, 2):
            sense = -b_leaves * c_leaves
            link = len(bonds) == 2 and not sheet
            if link or sense * directions[b] @ directions[c] > _STRAIGHT:
                joints.append((b, c, sense))
    return np.array(joints, dtype=np.int64).reshape(-1, 3)


def _dipoles(table: Dipoles, roster: Roster, start: State, key: Key) -> DipoleInteraction:
    periodic = math.isfinite(min(start.box))
    cutoff = table.cutoff or (_PERIODIC_DIPOLE_CUTOFF * start.radius if periodic else math.inf)
    if periodic and math.isinf(cutoff):
        raise refusal((*key, "cutoff"), "it must be finite in a periodic box.")
    moments, induced = roster.each("moment"), polarizability(roster, table)
    if not moments.any() and not (induced.any() and roster.settings.field):
        remedy = "Give the particles a moment, or a susceptibility and a [field]."
        raise refusal(key, f"there are no dipoles to interact. {remedy}")
    if math.isfinite(cutoff):
        _check_pair_memory(start, cutoff, "The dipoles")
    applied = magnets(roster.settings, moments)
    return DipoleInteraction(applied, induced, table.coupling, cutoff, table.mutual)


def _check_pair_memory(start: State, reach: float, subject: str) -> None:
    """Refuse a range so long that the list of pairs cannot fit, as after a slip of units."""
    neighbours = float(len(start.positions))
    for period, extent in zip(start.box, np.ptp(start.positions, axis=0), strict=False):
        span = period if math.isfinite(period) else max(extent, 2 * reach, start.radius)
        neighbours *= 2 * reach / span
    needed = _BYTES_A_PAIR * len(start.positions) * neighbours / 2
    check_memory(needed, f"{subject}, reaching as far as {reach:g}, would need about")

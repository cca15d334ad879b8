"""B, each body's own far-field resistance, which preconditions solves and square roots.

It is that of the lone body, with every part's rows and columns scaled as the wall hinders that
part alone. That saves as many iterations as the true block would, and one factorisation serves
all bodies of a shape for a whole run. A fixed body may have a wide face on the wall, for which that
would not do, but it keeps its pose, and so can have its true block.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from weakref import WeakKeyDictionary

import numpy as np
from scipy.linalg import solve_triangular

from ..._core.bodies import Bodies, Placed
from ..._core.domain import Walls
from ..._numerics.arrays import Floats, Ints, Mask
from ..._numerics.jit import compiled, inlined
from ..._numerics.krylov import Operator
from ..._numerics.lanes.arithmetic import Lanes
from ..._numerics.lanes.sixes import lane, load_six, six, store_six
from ..._numerics.quaternions import to_matrices
from ..._numerics.threads.sharing import chunks_for, share
from ..._numerics.threads.tape import composed
from ..._numerics.threads.threaded import threaded
from ..._numerics.vectors import vector_at
from ..geometry import Geometry
from ..lubrication.resistance import WALL, own_block
from ..lubrication.rotne_prager import TO_KERNEL_UNITS
from .lone import LoneBody, lone, standing
from .products import SPILL, by_library

_STANDING: WeakKeyDictionary[Bodies, dict[int, tuple[bytes, list[LoneBody]]]] = WeakKeyDictionary()
_BYTES_FOR_FIXED = 1e9

_Group = tuple[LoneBody, Ints, Floats]  # with each body's rows and frame


class OwnBlocks:
    """B = Wᵀ W. All arrays are (m, 6), in the order and units of `Geometry`."""

    def __init__(self, geometry: Geometry, placed: Placed, rows: Ints) -> None:
        (bodies, _, orientations), walls = placed, geometry.domain.walls
        self._hindrance = hindrance = _hindrance(
            geometry.positions, geometry.radii, walls, WALL.rotne_prager_table
        )
        self._ones, frames = np.ones_like(self._hindrance), to_matrices(orientations)
        self._groups: list[_Group] = []
        for species, shape in enumerate(bodies.shapes):
            members = np.flatnonzero(bodies.species == species)
            parts = rows[bodies.first[members, None] + np.arange(len(shape.radii))]
            fixed = bodies.fixed[members[0]] and not shape.is_sphere
            poses = _poses(placed, members, frames, geometry) if fixed else []
            for block, alike, frame in poses:
                self._groups.append((block, parts[alike], frames[members[alike]] @ frame.T))
                self._hindrance[parts[alike]] = 1
            if not poses:
                self._groups.append((lone(shape), parts, frames[members]))
        # Neighbours together, as the rows of a thread's bodies should be that thread's.
        for k, (body, parts, turns) in enumerate(self._groups):
            order = parts[:, 0].argsort()
            self._groups[k] = body, parts[order], turns[order]
        self.resistance = self._operator(lambda body: body.resisted, hindrance, hindrance)  # B V

    @cached_property
    def whitened(self) -> Operator:
        """W V."""
        return self._operator(lambda body: body.whitened, self._hindrance, self._ones)

    @cached_property
    def loads_of(self) -> Operator:
        """Wᵀ y."""
        return self._operator(lambda body: body.loads_of, self._ones, self._hindrance)

    def velocities_of(self, white: Floats) -> Floats:
        """W⁻¹ y."""

        def solve(body: LoneBody, x: Floats) -> Floats:
            return solve_triangular(body.whitening, x.T, lower=True, check_finite=False).T

        solvers = [partial(by_library, partial(solve, body)) for body, _, _ in self._groups]
        return _apply(self._groups, solvers, self._ones, 1 / self._hindrance, white)

    def _operator(
        self, product_of: Callable[[LoneBody], Operator], before: Floats, after: Floats
    ) -> Operator:
        products = [product_of(body) for body, _, _ in self._groups]
        return composed(partial(_apply, self._groups, products, before, after), *products)


def _apply(
    groups: list[_Group],
    operators: Sequence[Operator],
    before: Floats,
    after: Floats,
    values: Floats,
) -> Floats:
    """Each operator takes a row for each body of a group, in the body's frame."""
    result = np.empty(values.shape)
    for operate, (body, parts, turns) in zip(operators, groups, strict=True):
        group = chunks_for(parts.size), parts, turns, body.width
        local = np.empty((len(parts), body.width * parts.shape[1] + SPILL))
        _into_frames(*group, before, values, local)
        _out_of_frames(*group, after, operate(local), result)
    return result


def _poses(
    placed: Placed, members: Ints, frames: Floats, geometry: Geometry
) -> list[tuple[LoneBody, Mask, Floats]]:
    """For each height and tilt among fixed bodies: its block, who has it, and the block's frame."""
    bodies, positions, orientations = placed
    shape = bodies.shapes[kind := int(bodies.species[members[0]])]
    heights = positions[members, 2] / bodies.sizes[members]
    poses = np.column_stack([heights, frames[members, 2]]).round(6) + 0.0
    _, firsts, which = np.unique(poses, axis=0, return_index=True, return_inverse=True)
    if 16 * len(firsts) * ((3 if shape.blobs else 6) * len(shape.radii)) ** 2 > _BYTES_FOR_FIXED:
        return []
    # Steering may move fixed bodies, and then their old blocks must go.
    known = _STANDING.setdefault(bodies, {})
    key = poses.tobytes() + orientations[members[firsts]].tobytes()
    if known.get(kind, (b"",))[0] != key:
        walls = geometry.domain.in_units_of(1 / geometry.unit).walls
        pairs = zip(shape.radius * poses[firsts, 0], orientations[members[firsts]], strict=True)
        known[kind] = key, [standing(shape, *pose, walls) for pose in pairs]
    blocks = enumerate(known[kind][1])
    return [(block, which.ravel() == k, frames[members[firsts[k]]]) for k, block in blocks]


@compiled
def _hindrance(positions: Floats, radii: Floats, walls: Walls, table: Floats) -> Floats:
    """The root of the factor by which the walls raise each component's resistance."""
    scales = np.empty((len(radii), 6))
    for i in range(len(radii)):
        block = own_block(table, walls, positions[i, 2], radii[i])
        for k, scalar in enumerate((1, 1, 0, 4, 4, 3)):
            scales[i, k] = math.sqrt(lane(block, scalar) / (TO_KERNEL_UNITS if k < 3 else 1.0))
    return scales


@inlined
def _axes(turn: Floats) -> tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]:
    """The columns of the 6×6 matrix that takes both halves of a row into a frame."""
    x, y, z = vector_at(turn, 0, 0), vector_at(turn, 1, 0), vector_at(turn, 2, 0)
    o = 0.0, 0.0, 0.0
    return six(x + o), six(y + o), six(z + o), six(o + x), six(o + y), six(o + z)


@inlined
def _turned(axes: tuple[Lanes, ...], row: Lanes) -> Lanes:
    linear = axes[0] * lane(row, 0) + axes[1] * lane(row, 1) + axes[2] * lane(row, 2)
    return linear + (axes[3] * lane(row, 3) + axes[4] * lane(row, 4) + axes[5] * lane(row, 5))


@threaded
def _into_frames(
    chunk: int,
    chunks: int,
    parts: Ints,
    turns: Floats,
    width: int,
    scale: Floats,
    lab: Floats,
    local: Floats,
) -> None:
    first, last = share(chunk, chunks, len(parts))
    for body in range(first, last):
        axes = _axes(turns[body])
        for part in range(parts.shape[1]):
            row, at = 6 * parts[body, part], body * local.shape[1] + width * part
            store_six(local, at, _turned(axes, load_six(scale, row) * load_six(lab, row)))


@threaded
def _out_of_frames(
    chunk: int,
    chunks: int,
    parts: Ints,
    turns: Floats,
    width: int,
    scale: Floats,
    local: Floats,
    lab: Floats,
) -> None:
    first, last = share(chunk, chunks, len(parts))
    for body in range(first, last):
        axes = _axes(turns[body].T)
        for part in range(parts.shape[1]):
            row, at = 6 * parts[body, part], width * part
            spin = vector_at(local, body, at + 3) if width == 6 else (0.0, 0.0, 0.0)
            values = six(vector_at(local, body, at) + spin)
            store_six(lab, row, load_six(scale, row) * _turned(axes, values))

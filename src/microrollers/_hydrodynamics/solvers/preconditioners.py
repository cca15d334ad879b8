"""Preconditioners for I + MΔR.

Each stands a sparse resistance B in for M⁻¹, so that the inverse becomes (B + ΔR)⁻¹B. Components
that are held drop out of the inverse.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy

from ..._core.domain import Walls
from ..._numerics.arrays import Floats, Mask
from ..._numerics.krylov import Operator
from ..._numerics.lanes.sixes import block_times_row, store_six
from ..._numerics.threads.sharing import chunks_for, share
from ..._numerics.threads.tape import composed
from ..._numerics.threads.threaded import threaded
from ..geometry import Geometry
from ..lubrication.blocks import columns_of, store_columns
from ..lubrication.correction import Resistance
from ..lubrication.dilu import Dilu
from ..lubrication.graph import PARTS
from ..lubrication.resistance import WALL, own_block, pair_tables

_FREE_SPHERE = np.array([0.75, 0.75, 0.75, 1, 1, 1])
_ISOLATED_ABOVE = 4.5


class Preconditioner(NamedTuple):
    inverse: Operator
    resistance: Operator  # B


class Problem(NamedTuple):
    geometry: Geometry
    correction: Resistance
    held: Mask  # (n, 6)
    tolerance: float


def _dilu(problem: Problem) -> Preconditioner:
    """B is each particle's own Rotne-Prager-Blake resistance, and the inverse is incomplete."""
    geometry, own = problem.geometry, np.empty_like(problem.correction.diagonal)
    walls, table = geometry.domain.walls, WALL.rotne_prager_table
    _own_resistance(
        problem.correction.graph.chunks, geometry.positions, geometry.radii, walls, table, own
    )
    resistance = composed(partial(blockwise, own))
    return Preconditioner(Dilu(problem.correction, own, problem.held), resistance)


def _none(problem: Problem) -> Preconditioner:
    return Preconditioner(lambda u: u * ~problem.held, lambda u: u)


def _p1(problem: Problem) -> Preconditioner:
    """The paper's P1: B is the sum of wall and pair Rotne-Prager resistances."""
    geometry, correction, held, tolerance = problem
    tables = WALL.rotne_prager_table, pair_tables(geometry.equal).rotne_prager_table
    pairwise = Resistance(geometry, correction.graph, *tables, np.float64)
    matrix = pairwise.to_sparse() + correction.to_sparse() + tolerance * _free_spheres(len(held))
    solve = _sparse_solver(matrix, held)
    alone = np.diff(correction.graph.start[::PARTS]) == 0
    high = geometry.domain.clearances(geometry.positions) > _ISOLATED_ABOVE * geometry.radii
    untouched = (high & alone)[:, None] & ~held
    return Preconditioner(lambda u: np.where(untouched, u, solve(pairwise(u))), pairwise)


def _p2(problem: Problem) -> Preconditioner:
    """The paper's P2: B is the resistance of spheres in unbounded fluid."""
    matrix = problem.correction.to_sparse() + _free_spheres(len(problem.held))
    solve = _sparse_solver(matrix, problem.held)
    return Preconditioner(lambda u: solve(_FREE_SPHERE * u), lambda u: _FREE_SPHERE * u)


PRECONDITIONERS: dict[str, Callable[[Problem], Preconditioner]] = {
    "dilu": _dilu,
    "none": _none,
    "p1": _p1,
    "p2": _p2,
}


def _free_spheres(count: int) -> scipy.sparse.dia_array:
    return scipy.sparse.diags_array(np.tile(_FREE_SPHERE, count))


def _sparse_solver(matrix: scipy.sparse.sparray, held: Mask) -> Operator:
    free = np.flatnonzero(~held)
    part = matrix.tocsc()[free][:, free]
    factors = scipy.sparse.linalg.splu(
        part, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
    )

    def solve(loads: Floats) -> Floats:
        velocities = np.zeros(held.shape)
        velocities.flat[free] = factors.solve(loads.ravel()[free])
        return velocities

    return solve


@threaded
def _own_resistance(
    chunk: int,
    chunks: int,
    positions: Floats,
    radii: Floats,
    walls: Walls,
    table: Floats,
    own: Floats,
) -> None:
    first, last = share(chunk, chunks, len(positions))
    for i in range(first, last):
        block = own_block(table, walls, positions[i, 2], radii[i])
        store_columns(own, i, columns_of(block, (0.0, 0.0, 1.0)), 1.0, 1.0)


def blockwise(blocks: Floats, velocities: Floats) -> Floats:
    loads = np.empty(velocities.shape)
    _blockwise(chunks_for(len(loads)), blocks, velocities, loads)
    return loads


@threaded
def _blockwise(chunk: int, chunks: int, blocks: Floats, velocities: Floats, loads: Floats) -> None:
    first, last = share(chunk, chunks, len(loads))
    for i in range(first, last):
        store_six(loads, 6 * i, block_times_row(blocks, i, velocities, i))

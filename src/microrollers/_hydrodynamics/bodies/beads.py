"""The lubrication of the beads among the parts. Blobs have none."""

from functools import cached_property

import numpy as np

from ..._core.bodies import Bodies
from ..._core.spheres import Spheres
from ..._numerics.arrays import Floats, Ints, Precision
from ..._numerics.jit import inlined
from ..._numerics.krylov import Operator
from ..._numerics.lanes.sixes import block_times, load_six, store_six
from ..._numerics.threads.sharing import share
from ..._numerics.threads.threaded import threaded
from ..geometry import Geometry
from ..kernels.profile import Profile
from ..lubrication.ambient import ambient_loads
from ..lubrication.correction import Blocks, correction_of
from ..lubrication.graph import PARTS, WEAK, Glue, graph_of
from .rigid import Rigid, body_load, part_velocity

_IDENTITY = np.eye(6)


class BeadLubrication:
    """ΔR, whose `product` takes (m, 6) arrays of all the parts."""

    def __init__(
        self, geometry: Geometry, rigid: Rigid, bodies: Bodies, lubrication: str, dtype: Precision
    ) -> None:
        blobs = bodies.blobs
        self._rigid, self._count, self._rows = rigid, len(blobs), None
        self._arrays: tuple[Ints, Floats, Floats] = rigid.arrays
        if blobs.any():
            beads, unit = np.flatnonzero(~blobs[geometry.order]), geometry.unit
            spheres = Spheres(unit * geometry.positions[beads], unit * geometry.radii[beads])
            geometry = Geometry(geometry.domain.in_units_of(1 / unit), spheres, unit=unit)
            self._rows = rows = beads[geometry.order]
            owners, arms, levers = rigid.arrays
            self._arrays = owners[rows], arms[rows], levers[rows]
        owners, fused = self._arrays[0], np.array([shape.fused for shape in bodies.shapes])
        glue = Glue(owners, fused[bodies.species[rigid.order]][owners])
        self._correction = correction_of(geometry, lubrication, dtype, glue)

    @property
    def product(self) -> Operator:
        return self._correction if self._rows is None else self._among_blobs

    def random_loads(self, rng: np.random.Generator) -> Floats:
        return self._on_all(self._correction.random_loads(rng))

    def ambient_loads(self, flow: Profile) -> Floats:
        return self._on_all(ambient_loads(self._correction, flow))

    @cached_property
    def between_bodies(self) -> Blocks:
        """Kᵀ ΔR K, less the weak couplings between bodies."""
        beads, owners, count = self._correction, self._arrays[0], len(self._rigid.order)
        start, column = beads.graph.start, beads.graph.column
        lists = np.repeat(np.arange(len(start) - 1), np.diff(start))
        first, second = owners[lists // PARTS], owners[column]
        keys = np.unique((first * count + second)[(lists % PARTS != WEAK) & (first < second)])
        pairs = np.column_stack(np.divmod(keys, count)).astype(np.int32)
        graph = graph_of(pairs, np.zeros(len(pairs)), np.ones(count))
        blocks = Blocks(graph, np.zeros((count, 6, 6)), np.zeros((len(graph.column), 6, 6)))
        _coarsen(beads.graph.chunks, self._arrays, beads.arrays, blocks.arrays)
        return blocks

    def _among_blobs(self, velocities: Floats) -> Floats:
        return self._on_all(self._correction(velocities[self._rows]))

    def _on_all(self, of_beads: Floats) -> Floats:
        if self._rows is None:
            return of_beads
        loads = np.zeros((self._count, 6))
        loads[self._rows] = of_beads
        return loads


@threaded
def _coarsen(
    chunk: int,
    chunks: int,
    rigid: tuple[Ints, Floats, Floats],
    of_beads: tuple[Ints, Ints, Floats, Floats],
    of_bodies: tuple[Ints, Ints, Floats, Floats],
) -> None:
    (owners, arms, levers), (start, column, diagonal, coupling) = rigid, of_beads
    body_start, body_column, body_diagonal, body_coupling = of_bodies
    first, last = share(chunk, chunks, len(body_diagonal))
    for i, body in enumerate(owners):
        if not first <= body < last:
            continue
        _add_block(body_diagonal[body], diagonal[i], arms, levers, i, i)
        for entry in range(start[PARTS * i], start[PARTS * (i + 1)]):
            j = column[entry]
            if owners[j] == body:
                _add_block(body_diagonal[body], coupling[entry], arms, levers, i, j)
            for other in range(body_start[PARTS * body], body_start[PARTS * (body + 1)]):
                if body_column[other] == owners[j]:
                    _add_block(body_coupling[other], coupling[entry], arms, levers, i, j)


@inlined
def _add_block(total: Floats, block: Floats, arms: Floats, levers: Floats, i: int, j: int) -> None:
    for at in range(0, 36, 6):
        drag = block_times(block, 0, part_velocity(arms, levers, j, load_six(_IDENTITY, at)))
        store_six(total, at, load_six(total, at) + body_load(arms, levers, i, drag))

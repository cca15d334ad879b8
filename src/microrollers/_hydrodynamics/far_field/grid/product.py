"""The grid method's product: close pairs plus the convolution."""

import numpy as np

from ...._numerics.arrays import Floats
from ...._numerics.clusters import Clusters
from ...._numerics.threads import chunks_for
from ..images import Images
from ..pair_sum import Tiles, drop_far_tiles
from .convolution import Convolution
from .interpolation import Stencils
from .mesh import Mesh


class GridSum:
    def __init__(self, clusters: Clusters, images: Images, mesh: Mesh, table: Floats) -> None:
        self._softening, self._lattice = mesh.softening, images.lattice
        chunks = chunks_for(len(clusters.positions))
        self._tiles = Tiles(clusters.positions, mesh.dtype, chunks)
        start, partner = clusters.partners(mesh.softening.cutoff)
        drop_far_tiles(self._tiles.places, start, partner, self._lattice, mesh.softening.cutoff)
        rows = np.searchsorted(start, np.arange(chunks + 1) * start[-1] // chunks)
        self._close = rows, start, partner
        corner = clusters.bounds[1, :2] - clusters.bounds[1, 2:] - 1e-6
        self._stencils = Stencils(chunks, clusters.positions, corner, mesh)
        self._convolution = Convolution(chunks, mesh, table, self._stencils.used_rows)

    def __call__(self, loads: Floats) -> Floats:
        tiles, stencils = self._tiles, self._stencils
        tiles.set_loads(loads)
        tiles.sum_near(*self._close, self._lattice, self._softening)
        velocities = tiles.total_velocities()
        stencils.spread(loads, self._convolution.grid)
        self._convolution()
        stencils.gather(self._convolution.grid, velocities)
        return velocities

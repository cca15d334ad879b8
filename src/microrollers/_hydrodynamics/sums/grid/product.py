"""The grid method's product: close pairs plus the convolution."""

import numpy as np

from ...._numerics.arrays import Floats
from ...._numerics.clusters import Clusters
from ...._numerics.threads.sharing import chunks_for
from ..sites import Sites
from ..tiles import Tiles, drop_far_tiles
from .convolution import Convolution
from .interpolation import Stencils
from .mesh import Mesh


class GridSum:
    def __init__(self, sites: Sites, clusters: Clusters, mesh: Mesh, table: Floats) -> None:
        """The sites are in the order of their `clusters`."""
        cutoff = mesh.softening.cutoff
        chunks = chunks_for(len(clusters.positions))
        self._tiles = Tiles(mesh.kernel, sites, mesh.dtype, chunks)
        start, partner = clusters.partners(np.full(len(sites.positions), cutoff))
        drop_far_tiles(self._tiles.places, start, partner, clusters.box, cutoff)
        rows = np.searchsorted(start, np.arange(chunks + 1) * start[-1] // chunks)
        self._close = rows, start, partner, clusters.box, mesh.softening
        corner = clusters.bounds[1, :2] - clusters.bounds[1, 2:] - 1e-6
        self._stencils = Stencils(chunks, sites, corner, mesh)
        self._convolution = Convolution(chunks, mesh, table, self._stencils.used_rows)

    def __call__(self, loads: Floats) -> Floats:
        tiles, stencils = self._tiles, self._stencils
        tiles.set_loads(loads)
        tiles.sum_near(*self._close)
        velocities = tiles.total_velocities()
        stencils.spread(loads, self._convolution.grid)
        self._convolution()
        stencils.gather(self._convolution.grid, velocities)
        return velocities

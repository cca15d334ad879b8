"""All that is found from where the particles are in each frame, whoever they are."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._numerics.arrays import Floats, Ints, Mask
from .._numerics.box import Periods
from ._averages import Estimate, has_trend, time_average
from ._counts import BoxCounter, NumberFluctuations
from ._distributions import Distribution, distribution
from ._fields import FieldCounter, Fields
from ._front import Front, FrontFollower
from ._motion import drift_axis
from ._order import REACH, hexatic_order, joined
from ._scattering import Scattering, WaveCounter
from ._structure import PairCorrelation, PairCounter
from ._window import Window

_FEWEST = 20  # particles, for a structure to mean anything
_LARGEST_WAVENUMBER = 9  # over the radius: past the second peak of S(k)
_MOST_ORDERS = 200_000  # particles times the frames in which neighbours are looked for
_ORDER_EDGES = np.linspace(0, 1 + 1e-9, 26)


class ClusterSizes(NamedTuple):
    """The `share` of the particles that are in clusters of each of the `sizes`."""

    sizes: Ints
    share: Floats


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Structure:
    """What the data do not hold is None.

    Attributes:
        hexatic_order: The mean of each particle's |ψ₆|.
        global_hexatic_order: The size of the mean ψ₆.
        mean_cluster_size: That of the cluster that a particle finds itself in.
        largest_cluster_fraction: The share of the particles that are in the largest.
        clusters_change: Whether they grow or shrink during the record.
    """

    pairs: PairCorrelation | None = None
    scattering: Scattering | None = None
    counts: NumberFluctuations | None = None
    hexatic: Distribution | None = None
    hexatic_order: Estimate | None = None
    global_hexatic_order: Estimate | None = None
    cluster_sizes: ClusterSizes | None = None
    mean_cluster_size: Estimate | None = None
    largest_cluster_fraction: Estimate | None = None
    clusters_change: bool = False
    fields: Fields | None = None
    front: Front | None = None


class Snapshot(NamedTuple):
    """One frame. `row` is its place among evenly spaced ones, or −1.

    `steps` led here from `duration` earlier, and are NaN for a particle that has just appeared.
    `spheres` gives the centres, radii and owners of all that can touch, if sizes are known.
    """

    row: int
    time: float
    positions: Floats
    steps: Floats
    duration: float
    spheres: Callable[[], tuple[Floats, Floats, Ints]] | None


class Layer:
    """It takes the frames one at a time, and does for each what suits the record as a whole."""

    def __init__(
        self,
        box: Periods,
        first: Floats,
        last: Floats,
        frames: int,
        radius: float | None,
        reach: float | None,
    ) -> None:
        """From the `first` and `last` positions. `reach` is that of the pair correlation."""
        count, window = max(len(first), 1), Window.around(first, box)
        self._box, self._seen, self._last_row = box, 0, -1
        self._every = -(-frames // int(np.clip(_MOST_ORDERS // count, 4, 500)))
        self._pairs, self._window = PairCounter(box, reach), window
        self._fields = self._steady = self._front = None
        self._orders: list[Floats] = []  # each frame's mean |ψ₆| and |mean ψ₆|
        self._local: list[Floats] = []
        self._clusters: list[Ints] = []
        if count < _FEWEST:
            return
        self._fields = FieldCounter(np.vstack([first, last]), box, count * frames, None)
        if window.keeps(first, last):
            largest = radius and _LARGEST_WAVENUMBER / radius
            self._steady = (
                WaveCounter(window, count, frames, largest),
                BoxCounter(window, count, frames, None),
            )
        # A cloud has a front if it moves by a good part of its width, along an open axis.
        moved = (last[:, :2].mean(axis=0) - first[:, :2].mean(axis=0)) * ~window.periodic
        if (np.abs(moved) > 0.2 * window.sides).any():
            self._front = FrontFollower(drift_axis(moved), box)

    def add(self, now: Snapshot) -> None:
        occasional, self._seen = self._seen % self._every == 0, self._seen + 1
        if occasional:
            self._pairs.add(now.positions)
        if self._fields is None:
            return
        self._fields.add(now.positions, now.steps, now.duration)
        if self._steady and now.row >= 0:
            follows = now.row - 1 == self._last_row
            self._steady[0].add(
                now.row, now.positions, now.steps if follows else np.nan * now.steps
            )
            self._steady[1].add(now.row, self._window.inside(now.positions))
        self._last_row = now.row
        if self._front:
            self._front.add(now.time, now.positions)
        if occasional and len(now.positions) >= _FEWEST:
            order = hexatic_order(now.positions, box=self._box)
            order = order[_away_from_edges(now.positions, self._box)]
            self._orders.append(np.array([np.abs(order).mean(), abs(order.mean())]))
            self._local.append(np.abs(order[:: -(-len(order) // 20_000)]))
            if now.spheres:
                centres, radii, owners = now.spheres()
                self._clusters.append(
                    np.bincount(joined(centres, REACH * radii, owners, self._box))
                )

    def result(self, interval: float, drift: Floats) -> Structure:
        """`drift` is the particles' mean velocity in the plane."""
        found = Structure(
            pairs=self._pairs.result(),
            scattering=self._steady[0].result(interval, drift) if self._steady else None,
            counts=self._steady and self._steady[1].result(interval),
            fields=self._fields.result() if self._fields else None,
            front=self._front.result() if self._front else None,
        )
        if self._orders:
            local, whole = (time_average(each) for each in np.transpose(self._orders))
            table = np.full((len(self._local), max(map(len, self._local))), math.nan)
            for row, values in zip(table, self._local, strict=True):
                row[: len(values)] = values
            hexatic = distribution(table, edges=_ORDER_EDGES)
            found = replace(found, hexatic=hexatic, hexatic_order=local, global_hexatic_order=whole)
        if self._clusters:
            sizes, counts = np.unique(np.concatenate(self._clusters), return_counts=True)
            typical = np.array([n @ n / n.sum() for n in self._clusters])
            found = replace(
                found,
                clusters_change=has_trend(np.log1p(typical)),
                cluster_sizes=ClusterSizes(sizes, sizes * counts / (sizes @ counts)),
                mean_cluster_size=time_average(typical),
                largest_cluster_fraction=time_average(
                    np.array([n.max() / n.sum() for n in self._clusters])
                ),
            )
        return found


def _away_from_edges(points: Floats, box: Periods) -> Mask:
    """Those whose neighbours were all seen; in a cloud too thin to have any, all."""
    window = Window.around(points, box)
    margin, places = 1.5 * math.sqrt(window.area / len(points)), window.wrapped(points)
    inner = (window.periodic | (places > margin) & (places < window.sides - margin)).all(axis=1)
    return np.asarray(inner | ~inner.any())

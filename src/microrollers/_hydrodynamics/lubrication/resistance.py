"""Exact resistance, and tables of its difference from the Rotne-Prager one.

Tables hold the scalars of `blocks`: one block for the wall, and a pair's three `pair_modes`.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache, cached_property

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..._core.domain import Wall, Walls, distance_from, held_off, normal_of
from ..._errors import InputError
from ..._numerics.arrays import Floats, checked_array
from ..._numerics.jit import inlined
from ..._numerics.lanes.sixes import ZERO, load_six, six
from .blocks import Block
from .rotne_prager import TO_KERNEL_UNITS, rotne_prager_pair, rotne_prager_wall
from .series import pair_series, wall_series, wall_strain_series
from .unequal import GAPS, RATIOS, unequal_excess

SMALLEST_GAP = GAPS[0]  # closer surfaces keep this gap's resistance
_LARGEST_GAP = 1000.0  # beyond it the difference is below 1e-11
_SMALLEST_SERIES_GAP = 1e-9  # half a million terms
_GAPS = np.geomspace(SMALLEST_GAP, _LARGEST_GAP, 257)
_GAP_STEP = math.log(_GAPS[1] / _GAPS[0])
_RATIOS = np.geomspace(*RATIOS, 129)
_RATIO_STEP = math.log(_RATIOS[1] / _RATIOS[0])


class _Surfaces:
    """The resistance between one kind of surfaces, against their gap in radii."""

    def __init__(
        self, series: Callable[[float], Floats], rotne_prager: Callable[[Floats], Floats]
    ) -> None:
        self._series, self._rotne_prager = series, rotne_prager

    @cached_property
    def _excess(self) -> scipy.interpolate.CubicSpline:
        return _spline(np.array([self._series(gap) for gap in _GAPS]) - self._rotne_prager(_GAPS))

    @cached_property
    def correction_table(self) -> Floats:
        return _table(self._excess)

    @cached_property
    def rotne_prager_table(self) -> Floats:
        return _table(_spline(self._rotne_prager(_GAPS)))

    def exact(self, gap: ArrayLike) -> Floats:
        gaps = checked_array(gap, "gap", None)
        if np.any(gaps < _SMALLEST_SERIES_GAP):
            raise InputError(
                f"gap must be at least {_SMALLEST_SERIES_GAP:g}, but is {gaps.min():g}: "
                "the resistance of touching surfaces is infinite."
            )
        flat = gaps.ravel()
        place = np.log(flat.clip(SMALLEST_GAP, _LARGEST_GAP) / SMALLEST_GAP) / _GAP_STEP
        values = self._rotne_prager(flat) + self._excess(place)
        for index in np.flatnonzero(flat < SMALLEST_GAP):
            values[index] = self._series(flat[index])
        return values.reshape(gaps.shape + values.shape[1:])


class _UnequalPairs:
    """The same tables, with a row for each ratio, as far as pairs count."""

    _gaps = _GAPS[: np.searchsorted(_GAPS, GAPS[1])]

    @cached_property
    def correction_table(self) -> Floats:
        return self._rows(unequal_excess(_RATIOS, self._gaps)[:, :, :3])

    @cached_property
    def strain_table(self) -> Floats:
        return self._rows(unequal_excess(_RATIOS, self._gaps)[:, :, 3:])

    @cached_property
    def rotne_prager_table(self) -> Floats:
        return self._rows(rotne_prager_pair(self._gaps, _RATIOS[:, None]))

    def _rows(self, values: Floats) -> Floats:
        return np.concatenate([_table(_spline(row)) for row in values])


def _spline(values: Floats) -> scipy.interpolate.CubicSpline:
    return scipy.interpolate.CubicSpline(np.arange(len(values)), values)


def _table(spline: scipy.interpolate.CubicSpline) -> Floats:
    """In units of 8πηaⁿ, by row (there is one), interval, block, power from 3 down, and scalar."""
    coefficients = spline.c.reshape(1, 4, len(spline.x) - 1, -1, 6).transpose(0, 2, 3, 1, 4)
    return np.ascontiguousarray(TO_KERNEL_UNITS * coefficients)


WALL = _Surfaces(wall_series, rotne_prager_wall)
PAIR = _Surfaces(pair_series, rotne_prager_pair)
_UNEQUAL = _UnequalPairs()


@cache
def strain_tables() -> tuple[Floats, Floats, Floats]:
    """For the two blocks of `wall_strain_series`, and for that of a pair of any ratio."""
    wall = np.array([wall_strain_series(gap) for gap in _GAPS])
    return _table(_spline(wall[:, 0])), _table(_spline(wall[:, 1])), _UNEQUAL.strain_table


def pair_tables(equal: bool) -> _Surfaces | _UnequalPairs:
    return PAIR if equal else _UNEQUAL


@inlined
def _place(table: Floats, gap: float) -> tuple[int, float]:
    """The interval of a gap, clamped to the table's range, and how far into it the gap lies."""
    place = min(math.log(max(gap / SMALLEST_GAP, 1.0)) / _GAP_STEP, table.shape[1] - 1e-9)
    return int(place), place - int(place)


@inlined
def _cubic(table: Floats, block: int, t: float) -> Block:
    value = load_six(table, 24 * block)
    for power in range(1, 4):
        value = value * t + load_six(table, 24 * block + 6 * power)
    return value


@inlined
def wall_block(table: Floats, wall: Wall, z: float, radius: float) -> Block:
    interval, t = _place(table, distance_from(wall, z) / radius - 1)
    return _cubic(table, interval, t)


@inlined
def own_block(table: Floats, walls: Walls, z: float, radius: float) -> Block:
    """Roughly the far field's resistance of a lone sphere, about +z; each wall adds its share."""
    free = six((TO_KERNEL_UNITS, TO_KERNEL_UNITS, 0.0, 1.0, 1.0, 0.0))
    block = (1 - len(walls)) * free
    for wall in walls:
        up = normal_of(wall)[2]
        block += six((1.0, 1.0, up, 1.0, 1.0, up)) * wall_block(table, wall, z, radius)
    return block * held_off(walls, z, radius)[1] ** -2


@inlined
def pair_resistances(
    table: Floats, distance: float, a: float, b: float
) -> tuple[Block, Block, Block]:
    """The `pair_modes` of a sphere of radius a, with its axis towards one of radius b."""
    interval, t = _place(table, 2 * distance / (a + b) - 2)
    if len(table) == 1:
        return _cubic(table, 3 * interval, t), _cubic(table, 3 * interval + 1, t), six(ZERO)
    place = math.log(b / a / RATIOS[0]) / _RATIO_STEP
    even = _between_rows(table, place, 3 * interval, t)
    odd = _between_rows(table, place, 3 * interval + 1, t)
    return even, odd, _between_rows(table, place, 3 * interval + 2, t)


@inlined
def pair_strain(table: Floats, distance: float, a: float, b: float) -> Block:
    interval, t = _place(table, 2 * distance / (a + b) - 2)
    return _between_rows(table, math.log(b / a / RATIOS[0]) / _RATIO_STEP, interval, t)


@inlined
def _between_rows(table: Floats, place: float, block: int, t: float) -> Block:
    s, value = place - int(place), six(ZERO)
    before, after, beyond = s + 1, s - 1, s - 2
    lagrange = -s * after * beyond / 3, before * after * beyond, -before * s * beyond
    for row, weight in enumerate((*lagrange, before * s * after / 3)):
        at = (int(place) + row - 1) * table.shape[1] * table.shape[2] + block
        value += weight / 2 * _cubic(table, at, t)
    return value


def wall_resistance(gap: ArrayLike) -> Floats:
    """The exact resistance of a sphere whose centre is a(1 + gap) above a no-slip wall.

    Returns (..., 5): Xtt, Ytt, Ytr, Xrr, Yrr, in units of 6πηa, 6πηa² (Ytr) and 6πηa³ (rr).
    X is along the wall's normal and Y across it; F_x = Ytt U_x + Ytr Ω_y.
    """
    return WALL.exact(gap)[..., :5]


def pair_resistance(gap: ArrayLike) -> Floats:
    """The exact resistance of two equal spheres whose centres are a(2 + gap) apart.

    Returns (..., 10): X11A, X12A, Y11A, Y12A, Y11B, Y12B, X11C, X12C, Y11C, Y12C, in units of
    6πηa (A), 6πηa² (B) and 6πηa³ (C). With sphere 2 on the +x side of sphere 1,
    T1_z = Y11B U1_y + Y12B U2_y + Y11C Ω1_z + Y12C Ω2_z.
    """
    modes = PAIR.exact(gap)
    even, odd = modes[..., 0, :5], modes[..., 1, :5]
    own, mutual = (even + odd) / 2, (even - odd) / 2 * [1, 1, 1, -1, -1]
    return np.stack([own, mutual], axis=-1).reshape(*modes.shape[:-2], 10)

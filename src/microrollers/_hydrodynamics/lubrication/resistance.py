"""Exact and Rotne-Prager resistance scalars, and tables of their difference.

Scalars are those of axisymmetric blocks, as in `series`: five for the wall, and five for each
of a pair's two modes.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from ..._core.domain import FLOOR, Wall, distance_from, held_off
from ..._errors import InputError
from ..._numerics.arrays import Floats, checked_array
from ..._numerics.jit import inlined
from ..kernels.one_wall import OneWall
from ..kernels.unbounded import unbounded
from .blocks import Block
from .series import pair_series, wall_series

SMALLEST_GAP = 0.01  # closer surfaces keep this gap's resistance
_LARGEST_GAP = 1000.0  # beyond it the difference is below 1e-11
_SMALLEST_SERIES_GAP = 1e-9  # half a million terms
_INTERVALS = 256
_LOG_STEP = math.log(_LARGEST_GAP / SMALLEST_GAP) / _INTERVALS
_TO_INTERNAL_UNITS = 6 / 8  # from 6πη to 8πη


def _inverse(xa: Floats, ya: Floats, yb: Floats, xc: Floats, yc: Floats) -> Floats:
    determinant = ya * yc - yb**2
    return np.stack([1 / xa, yc / determinant, -yb / determinant, 1 / xc, ya / determinant], -1)


def _rotne_prager_wall(gap: Floats) -> Floats:
    own = OneWall().scalars(0 * gap, 1 + gap, 1 + gap, 1.0, 1.0, True)
    return _inverse(own.e, own.a, own.p, own.e_r, own.a_r) / _TO_INTERNAL_UNITS


def _rotne_prager_pair(gap: Floats) -> Floats:
    r, sign = 2 + gap[..., None], np.array([1, -1])
    own, other = unbounded(0.0, 1.0, 1.0, True), unbounded(r**2, 1.0, 1.0, False)
    mobility = (
        own.a1 + sign * (other.a1 + other.a2 * r**2),
        own.a1 + sign * other.a1,
        sign * other.c * r,
        own.b1 - sign * (other.b1 + other.b2 * r**2),
        own.b1 - sign * other.b1,
    )
    return _inverse(*mobility) / _TO_INTERNAL_UNITS


class _Surfaces:
    """The resistance between one kind of surfaces, against their gap in radii."""

    def __init__(
        self, series: Callable[[float], Floats], rotne_prager: Callable[[Floats], Floats]
    ) -> None:
        self._series, self._rotne_prager = series, rotne_prager
        self._gaps = np.geomspace(SMALLEST_GAP, _LARGEST_GAP, _INTERVALS + 1)

    @cached_property
    def _excess(self) -> CubicSpline:
        exact = np.array([self._series(gap) for gap in self._gaps])
        return _spline(exact - self._rotne_prager(self._gaps))

    @cached_property
    def correction_table(self) -> Floats:
        """Exact less Rotne-Prager resistance, in units of 8πηaⁿ, for `look_up`."""
        return _table(self._excess)

    @cached_property
    def rotne_prager_table(self) -> Floats:
        """Rotne-Prager resistance, in units of 8πηaⁿ, for `look_up`."""
        return _table(_spline(self._rotne_prager(self._gaps)))

    def exact(self, gap: ArrayLike) -> Floats:
        gaps = checked_array(gap, "gap", None)
        if np.any(gaps < _SMALLEST_SERIES_GAP):
            raise InputError(
                f"gap must be at least {_SMALLEST_SERIES_GAP:g}, but is {gaps.min():g}: "
                "the resistance of touching surfaces is infinite."
            )
        flat = gaps.ravel()
        place = np.log(flat.clip(SMALLEST_GAP, _LARGEST_GAP) / SMALLEST_GAP) / _LOG_STEP
        values = self._rotne_prager(flat) + self._excess(place)
        for index in np.flatnonzero(flat < SMALLEST_GAP):
            values[index] = self._series(flat[index])
        return values.reshape(gaps.shape + values.shape[1:])


def _spline(values: Floats) -> CubicSpline:
    return CubicSpline(np.arange(_INTERVALS + 1), values)


def _table(spline: CubicSpline) -> Floats:
    """Cubic coefficients by interval, mode, power (highest first) and scalar."""
    coefficients = spline.c.reshape(4, _INTERVALS, -1, 5).transpose(1, 2, 0, 3)
    return np.ascontiguousarray(_TO_INTERNAL_UNITS * coefficients)


WALL = _Surfaces(wall_series, _rotne_prager_wall)
PAIR = _Surfaces(pair_series, _rotne_prager_pair)


@inlined
def table_place(gap: float) -> float:
    """Where a gap, clamped to the tables' range, lies in them."""
    place = math.log(max(gap, SMALLEST_GAP) / SMALLEST_GAP) / _LOG_STEP
    return min(place, _INTERVALS - 1e-9)


@inlined
def _cubic(table: Floats, k: int, mode: int, scalar: int, t: float) -> float:
    value = table[k, mode, 0, scalar]
    for power in range(1, 4):
        value = value * t + table[k, mode, power, scalar]
    return value


@inlined
def look_up(table: Floats, place: float, mode: int) -> Block:
    k = int(place)
    t = place - k
    return (
        _cubic(table, k, mode, 0, t),
        _cubic(table, k, mode, 1, t),
        _cubic(table, k, mode, 2, t),
        _cubic(table, k, mode, 3, t),
        _cubic(table, k, mode, 4, t),
    )


@inlined
def wall_block(table: Floats, wall: Wall, z: float, radius: float) -> Block:
    return look_up(table, table_place(distance_from(wall, z) / radius - 1), 0)


def wall_resistance(gap: ArrayLike) -> Floats:
    """The exact resistance of a sphere whose centre is a(1 + gap) above a no-slip wall.

    Returns (..., 5): Xtt, Ytt, Ytr, Xrr, Yrr, in units of 6πηa, 6πηa² (Ytr) and 6πηa³ (rr).
    X is along the wall's normal and Y across it; F_x = Ytt U_x + Ytr Ω_y.
    """
    return WALL.exact(gap)


def lone_sphere_resistance(heights: Floats) -> Floats:
    """M⁻¹ + ΔR of one sphere at these heights in radii, in the form of `wall_resistance`.

    That is the exact resistance, but for the smallest gap and the damping below z = 1.
    """
    gaps = np.maximum(heights - 1, SMALLEST_GAP)
    lifted, damping = np.transpose([held_off((FLOOR,), z, 1.0) for z in heights.tolist()])
    far_field = _rotne_prager_wall(lifted - 1) / damping[:, None] ** 2
    return far_field + WALL.exact(gaps) - _rotne_prager_wall(gaps)


def pair_resistance(gap: ArrayLike) -> Floats:
    """The exact resistance of two equal spheres whose centres are a(2 + gap) apart.

    Returns (..., 10): X11A, X12A, Y11A, Y12A, Y11B, Y12B, X11C, X12C, Y11C, Y12C, in units of
    6πηa (A), 6πηa² (B) and 6πηa³ (C). With sphere 2 on the +x side of sphere 1,
    T1_z = Y11B U1_y + Y12B U2_y + Y11C Ω1_z + Y12C Ω2_z.
    """
    modes = PAIR.exact(gap)
    even, odd = modes[..., 0, :], modes[..., 1, :]
    own, mutual = (even + odd) / 2, (even - odd) / 2 * [1, 1, 1, -1, -1]
    return np.stack([own, mutual], axis=-1).reshape(*modes.shape[:-2], 10)

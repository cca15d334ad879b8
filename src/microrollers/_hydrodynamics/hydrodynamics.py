"""The public choice of fluid, box and numerical method."""

import math
import numbers
from collections.abc import Collection
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError
from .._numerics.arrays import Floats, checked_array
from .._numerics.neighbours import neighbour_pairs
from .configuration import Configuration
from .far_field.back_ends import FarField
from .lubrication.graph import PAIR_CUTOFF
from .mobility import Mobility
from .preconditioners import PRECONDITIONERS
from .solver import Method

_COINCIDENT = 1e-9  # radii


@dataclass(frozen=True)
class Hydrodynamics:
    """Equal spheres in a viscous fluid above a no-slip wall at z = 0.

    Args:
        radius: Of every sphere.
        viscosity: Of the fluid.
        box: The periods along x and y, at least 9 radii; None or inf leaves an axis open.
        images: None sums all periodic images; n sums the nearest and n shells round it.
        lubrication: "full", "wall" (no pair corrections) or "none".
        method: "direct" (exact, quadratic), "grid" (near-linear) or "auto" (the faster).
        accuracy: Bounds the L2 error of an approximate far-field product M F, with rows (u, aω)
            and (f, t/a): by accuracy·|M F| for random loads, and by 2·accuracy·|M|·|F|
            for any loads. Where velocities cancel, their relative error can exceed it.
        tolerance: The relative residual at which solves and square roots stop. Square roots
            never stop above 0.02.
        preconditioner: "dilu", the paper's "p1" or "p2", or "none".
    """

    radius: float = 1.0
    viscosity: float = 1e-3
    box: tuple[float | None, float | None] = (None, None)
    images: int | None = None
    lubrication: str = "full"
    method: str = "auto"
    accuracy: float = 5e-4
    tolerance: float = 1e-4
    _: KW_ONLY
    preconditioner: str = "dilu"
    _method: Method = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        radius = _number("radius", self.radius, math.inf)
        viscosity = _number("viscosity", self.viscosity, math.inf)
        accuracy = _number("accuracy", self.accuracy, 1)
        tolerance = _number("tolerance", self.tolerance, 1)
        _choice("lubrication", self.lubrication, ("full", "wall", "none"))
        _choice("method", self.method, ("auto", "direct", "grid"))
        _choice("preconditioner", self.preconditioner, list(PRECONDITIONERS))
        images = self.images
        if images is not None and not (_is_a(images, numbers.Integral) and images >= 0):
            raise InputError(
                f"images must be a whole number of shells from 0, or None for all, not {images!r}."
            )
        box = self._periods(radius)
        far_field = FarField(box, images, self.method, accuracy, tolerance)
        method = Method(
            radius, viscosity, far_field, self.lubrication, self.preconditioner, tolerance
        )
        object.__setattr__(self, "_method", method)

    def at(self, positions: ArrayLike) -> Mobility:
        """Set up for centres (n, 3), wrapped into the box or not."""
        centres = checked_array(positions, "positions", (None, 3)).copy()
        _check_centres(centres, self._method)
        return Mobility(Configuration(self._method, centres))

    def _periods(self, radius: float) -> tuple[float, float]:
        """In radii."""
        try:
            x, y = (None, None) if self.box is None else self.box
        except (TypeError, ValueError):
            raise InputError(f"box must be two periods, (Lx, Ly), not {self.box!r}.") from None
        x, y = (
            math.inf if side in (None, math.inf) else _number("A period", side, math.inf) / radius
            for side in (x, y)
        )
        if self.lubrication == "full" and min(x, y) < 2 * PAIR_CUTOFF * (1 - 1e-12):
            raise InputError(
                f"The box is too small: a period of {min(x, y) * radius:g} is less than twice the "
                f"lubrication cut-off. Make it at least {2 * PAIR_CUTOFF * radius:g}."
            )
        return x, y


def method_of(hydrodynamics: Hydrodynamics) -> Method:
    """For making a `Configuration` without the checks of `at`."""
    return hydrodynamics._method


def _check_centres(centres: Floats, method: Method) -> None:
    if not len(centres):
        raise InputError("positions is empty. Give at least one particle.")
    lowest = int(centres[:, 2].argmin())
    if centres[lowest, 2] <= 0:
        raise InputError(
            f"Particle {lowest} has its centre at or below the wall (z = {centres[lowest, 2]:g}). "
            "Heights are measured from the wall, so a resting sphere has z = radius."
        )
    same = neighbour_pairs(centres / method.radius, method.far_field.box, _COINCIDENT)
    if len(same.first):
        k = np.argmin(same.first)
        raise InputError(
            f"Particles {same.first[k]} and {same.second[k]} coincide. Move or remove one."
        )


def _is_a(value: Any, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)


def _number(name: str, value: Any, limit: float) -> float:
    if not (_is_a(value, numbers.Real) and 0 < value < limit):
        bound = "finite" if limit == math.inf else f"below {limit}"
        raise InputError(f"{name} must be a number that is positive and {bound}, not {value!r}.")
    return float(value)


def _choice(name: str, value: Any, options: Collection[str]) -> None:
    if value not in options:
        raise InputError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}.")

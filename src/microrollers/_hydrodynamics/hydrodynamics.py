"""The public choice of fluid, box and numerical method."""

import math
import numbers
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from .._core.domain import Domain, beyond, walls_for
from .._core.spheres import MAX_RATIO, Spheres, check_radii, part_of
from .._errors import InputError
from .._numerics.arrays import Ints, checked_array, checked_positive
from .._numerics.box import OPEN, checked_box
from .._numerics.neighbours import neighbour_pairs
from .lubrication.graph import PAIR_CUTOFF
from .mobility import Mobility
from .sums.cell import cell_for
from .sums.far_field import FarField

Lubrication = Literal["full", "wall", "none"]
Summation = Literal["auto", "direct", "grid"]
Preconditioning = Literal["dilu", "none", "p1", "p2"]

_CHOICES = {"lubrication": Lubrication, "method": Summation, "preconditioner": Preconditioning}
THINNEST = 2.1  # radii, from the floor to a ceiling
WHY_ALL_IMAGES = (
    "under a ceiling, where the flow of a few shells of images is far off. Leave it out."
)
_COINCIDENT = 1e-9  # radii


@dataclass(frozen=True)
class Hydrodynamics:
    """Spheres in a viscous fluid above a no-slip wall at z = 0, and perhaps below another.

    Args:
        radius: Of every sphere, unless `at` is given `radii`.
        viscosity: Of the fluid.
        box: The periods along x and y, at least 9 of the largest radii; None or inf leaves
            an axis open.
        images: None sums all periodic images; n sums the nearest and n shells round it.
        lubrication: "full", "wall" (no pair corrections) or "none".
        method: "direct" (exact, quadratic), "grid" (near-linear) or "auto" (the faster).
        accuracy: Bounds the L2 error of an approximate far-field product M F, with rows (u, aω)
            and (f, t/a): by accuracy·|M F| for random loads, and by 2·accuracy·|M|·|F|
            for any loads. Where velocities cancel, their relative error can exceed it.
        tolerance: The relative residual at which solves and square roots stop. Square roots
            never stop above 0.02.
        preconditioner: "dilu", the paper's "p1" or "p2", or "none".
        ceiling: The height of a second wall, at least 2.1 of the largest radii.
        sealed: Whether no net flux passes through a box that is periodic along both axes, under
            a ceiling. Otherwise its ends are open, and there is no mean gradient of pressure.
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
    ceiling: float | None = None
    sealed: bool = False
    _domain: Domain = field(init=False, repr=False, compare=False)
    _sums: FarField = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        radius = checked_positive(self.radius, "radius")
        checked_positive(self.viscosity, "viscosity")
        accuracy = checked_positive(self.accuracy, "accuracy", 1)
        tolerance = checked_positive(self.tolerance, "tolerance", 1)
        for name, kind in _CHOICES.items():
            if (value := getattr(self, name)) not in get_args(kind):
                options = ", ".join(map(repr, get_args(kind)))
                raise InputError(f"{name} must be one of {options}, not {value!r}.")
        images = self.images
        whole = isinstance(images, numbers.Integral) and not isinstance(images, bool)
        if images is not None and not (whole and images >= 0):
            raise InputError(
                f"images must be a whole number of shells from 0, or None for all, not {images!r}."
            )
        object.__setattr__(self, "_domain", self._checked_domain())
        self._check_box(radius)
        sums = FarField(cell_for, images, self.method, accuracy, tolerance)
        object.__setattr__(self, "_sums", sums)

    def at(self, positions: ArrayLike, radii: ArrayLike | None = None) -> Mobility:
        """Set up for centres (n, 3), wrapped into the box or not.

        `radii` (n,) may differ by a factor of up to 10. Without them, all spheres have `radius`.
        """
        centres = checked_array(positions, "positions", (None, 3)).copy()
        sizes = np.full(len(centres), self.radius) if radii is None else radii
        spheres = Spheres(centres, checked_array(sizes, "radii", (len(centres),)).copy())
        check_spheres(self._domain, spheres, np.arange(len(centres)))
        check_radii(spheres.radii, np.arange(len(centres)), MAX_RATIO, "Narrow their range.")
        self._check_box(spheres.radii.max())
        return Mobility(self, spheres)

    def _checked_domain(self) -> Domain:
        box, ceiling = checked_box(self.box), self.ceiling
        if not isinstance(self.sealed, bool | np.bool_):
            raise InputError(f"sealed must be True or False, not {self.sealed!r}.")
        if ceiling is None or ceiling == math.inf:
            if self.sealed:
                raise InputError("Only a cell with a ceiling can be sealed. Give its height.")
            return Domain(box)
        if self.images is not None and box != OPEN:
            raise InputError(f"images cannot be set {WHY_ALL_IMAGES}")
        return Domain(box, walls_for(checked_positive(ceiling, "ceiling")), bool(self.sealed))

    def _check_box(self, radius: float) -> None:
        if (ceiling := self._domain.ceiling) < THINNEST * radius * (1 - 1e-12):
            raise InputError(
                f"The ceiling is too low: {ceiling:g} is less than {THINNEST} times the largest "
                f"radius. Make it at least {THINNEST * radius:g}."
            )
        box, least = self._domain.box, 2 * PAIR_CUTOFF * radius
        if self.lubrication == "full" and min(box) < least * (1 - 1e-12):
            raise InputError(
                f"The box is too small: a period of {min(box):g} is less than twice the "
                f"lubrication cut-off. Make it at least {least:g}."
            )


def check_spheres(domain: Domain, spheres: Spheres, owners: Ints) -> None:
    """`owners` are the particles that these spheres are, or are part of."""
    centres, radii = spheres
    if not len(centres):
        raise InputError("positions is empty. Give at least one particle.")
    clearances = domain.clearances(centres)
    if clearances[lowest := int(clearances.argmin())] <= 0:
        raise InputError(
            f"Particle {owners[lowest]} has a centre at or {beyond(centres[lowest, 2])} "
            f"({part_of(owners, lowest) and 'a part is at '}z = {centres[lowest, 2]:g}). "
            "Heights are measured from the wall, so a resting sphere has z = radius."
        )
    same = neighbour_pairs(centres, domain.box, _COINCIDENT * (abs(radii).max() or 1))
    if len(same.first):
        i, j = (owners[column[np.argmin(same.first)]] for column in same[:2])
        raise InputError(f"Particles {i} and {j} coincide. Move or remove one.")

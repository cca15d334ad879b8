"""What two walls add to their first images, from a Fourier transform in the plane.

The walls are at heights 0 and 1, and the wave vector k is along x. A flow has a poloidal potential
χ, with u_x = iχ′ and u_z = kχ, and a toroidal one, which is u_y. The rest has no source between the
walls, so it is fixed by its values there: on each wall, it cancels the other wall's image.
"""

import numpy as np
import scipy

from ..._numerics.arrays import Floats
from .form import Scalars

_PANELS, _NODES = np.arange(49.0), 12  # of the integral over k, whose integrand falls as exp(−k)
_ENDS = np.array([0.0, 1.0])


def rest_between_walls(distances: Floats, heights: Floats, a: float, b: float) -> Scalars:
    """Arrays (distance, z, h), for a target of radius a and a source of radius b."""
    nodes, weights = scipy.special.roots_legendre(_NODES)
    k = (_PANELS[:-1, None] + (nodes + 1) / 2).ravel()
    measure = 2 * k * np.tile(weights, len(_PANELS) - 1)  # 8π k dk/2π
    order0, order1, order2 = (
        scipy.special.jv(n, np.outer(distances, k)) * measure for n in range(3)
    )
    d, kernel = distances[:, None, None], _coefficients(k)

    def integral(bessel: Floats, target: Floats, source: Floats) -> Floats:
        return np.tensordot(bessel, target @ kernel @ source.swapaxes(1, 2), 1)

    def in_plane(target: Floats, source: Floats) -> tuple[Floats, Floats]:
        """The factors on the identity and on ddᵀ."""
        along, across = zip(target[:2], source[:2], strict=True)
        skew = integral(order2, *along) - integral(order2, *across)
        return (integral(order0, *along) + integral(order0, *across) + skew) / 2, -skew / d**2

    def like(target: Floats, source: Floats) -> tuple[Floats, ...]:
        radial = -integral(order1, target[0], source[2]), integral(order1, target[2], source[0])
        normal = integral(order0, target[2], source[2])
        return *in_plane(target, source), radial[0] / d, radial[1] / d, normal

    def unlike(moving: Floats, turning: Floats) -> tuple[Floats, ...]:
        swirl = integral(order1, moving[1], turning[2]) / d
        lift = integral(order1, moving[2], turning[1]) / d
        return swirl, *in_plane(moving, turning[[1, 0]]), lift

    (target, turning), (source, _) = _responses(k, heights, a), _responses(k, heights, b)
    exchanged = (values.swapaxes(1, 2) for values in unlike(source, turning))
    return Scalars(
        *like(target, source), *like(turning, turning), *unlike(target, turning), *exchanged
    )


def _flows(k: Floats, heights: Floats) -> Floats:
    """(k, height, 6): four poloidal and two toroidal potentials that stay distinct as k → 0."""
    z = heights - 0.5
    x = np.abs(np.outer(k, z))
    cosh, sinh = np.cosh(x), z * scipy.special.spherical_in(0, x)
    return np.stack(
        [cosh, sinh, z * sinh, z**3 * scipy.special.spherical_in(1, x) / x, cosh, sinh], axis=2
    )


def _slopes(k: Floats, flows: Floats) -> Floats:
    """The derivatives by height of `_flows`, or of their derivatives."""
    k2, (one, two, three, four, five, six) = k[:, None] ** 2, np.moveaxis(flows, 2, 0)
    return np.stack([k2 * two, one, 2 * two + k2 * four, three, k2 * six, five], axis=2)


def _responses(k: Floats, heights: Floats, radius: float) -> tuple[Floats, Floats]:
    """A sphere's (u_x/i, u_y, u_z) and (−ω_x, ω_y/i, ω_z/i) in each flow: (3, k, height, 6)."""
    poloidal, scale = np.arange(6) < 4, k[:, None, None]
    flows = _flows(k, heights)
    laplacian = _slopes(k, _slopes(k, flows)) - scale**2 * flows
    faxen = flows + radius**2 / 6 * laplacian
    velocity = _slopes(k, faxen) * poloidal, flows * ~poloidal, scale * faxen * poloidal
    curl = _slopes(k, flows) * ~poloidal, laplacian * poloidal, scale * flows * ~poloidal
    return np.array(velocity), np.array(curl) / 2


def _coefficients(k: Floats) -> Floats:
    """(k, 6, 6): the rest, in the `_flows` of the target's and of the source's height."""
    flows = _flows(k, _ENDS)
    slopes = _slopes(k, flows)
    # Rows and columns: the poloidal value on each wall, its slope there, and the toroidal value.
    ends = np.zeros((len(k), 6, 6))
    ends[:, :2, :4], ends[:, 2:4, :4] = flows[..., :4], slopes[..., :4]
    ends[:, 4:, 4:] = flows[..., 4:]
    # The floor's image at the ceiling, and the ceiling's at the floor, with the signs reversed.
    given, k = np.zeros_like(ends), k[:, None]
    for wall, sign in ((0, -1), (1, 1)):
        h = _ENDS if wall else 1 - _ENDS
        decay = np.exp(-k * (1 + h)) / (4 * k**3)
        given[:, wall, :2] = decay * (1 + k * (1 + h) + 2 * k**2 * h)
        given[:, wall, 2:4] = sign * decay * k**2 * (1 - h - 2 * k * h)
        given[:, 2 + wall, :2] = sign * decay * k**2 * (h - 1 - 2 * k * h)
        given[:, 2 + wall, 2:4] = decay * k**2 * (1 - k * (1 + h) + 2 * k**2 * h)
        given[:, 4 + wall, 4:] = 2 * k**2 * decay
    inverse = np.linalg.inv(ends)
    return inverse @ given @ inverse.swapaxes(1, 2)

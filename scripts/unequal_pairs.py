"""Solve for the exact resistance of two unequal spheres, and write the package's table of it.

The flow of each sphere is expanded in Lamb's solution, and no slip is fitted by least squares at
points on both meridians. The line of centres is the z axis, so only the azimuthal orders 0 and 1
arise. Run it with no arguments; it takes a few minutes.
"""

import math

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander
from scipy.linalg import lstsq

from microrollers._hydrodynamics.lubrication.rotne_prager import pair_modes, rotne_prager_pair
from microrollers._hydrodynamics.lubrication.unequal import GAPS, RATIOS, TABLE

NODES = (36, 28)  # in the ratio, an even number, and in the gap
DECAY = 18  # a sphere's series is cut where its terms have fallen by this power of e


def legendre(terms: int, angle: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pₙ(cos θ) and its derivative by cos θ, as (points, terms), from n = 1."""
    x = np.cos(angle)
    values, slopes = [np.ones_like(x), x], [np.zeros_like(x), np.ones_like(x)]
    for n in range(1, terms):
        values.append(((2 * n + 1) * x * values[n] - n * values[n - 1]) / (n + 1))
        slopes.append(slopes[n - 1] + (2 * n + 1) * values[n])
    return np.transpose(values[1:]), np.transpose(slopes[1:])


def lamb_flows(order: int, terms: int, across: np.ndarray, along: np.ndarray) -> np.ndarray:
    """The flows outside a unit sphere, at points on a meridian: (3, points, 3, terms).

    The first index is that of u_ρ, u_z and u_φ, which at order 1 go with cos φ, cos φ and sin φ.
    The third is that of the flows of pressure, of a potential, and of swirl.
    """
    n, angle = np.arange(1, terms + 1), np.arctan2(across, along)
    r, sin, cos = (column[:, None] for column in (np.hypot(across, along), *_sin_cos(angle)))
    p, slope = legendre(terms, angle)
    # The harmonic, its derivative by θ, and the order times the harmonic over sin θ.
    p, dp, mp = (
        (sin * slope, n * (n + 1) * p - cos * slope, slope) if order else (p, -sin * slope, 0 * p)
    )
    bend = (2 - n) / (2 * n * (2 * n - 1))
    pressure = np.array([(n + 1) / (4 * n - 2) * p, bend * dp, -bend * mp]) * r**-n
    potential = np.array([-(n + 1) * p, dp, -mp]) * r ** (-n - 2)
    swirl = np.array([0 * p, mp, -dp]) * r ** (-n - 1)
    radial, polar, azimuthal = np.stack([pressure, potential, swirl], axis=2)
    sin, cos = sin[..., None], cos[..., None]
    return np.array([radial * sin + polar * cos, radial * cos - polar * sin, azimuthal])


def _sin_cos(angle: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.sin(angle), np.cos(angle)


def rigid_motions(order: int, across: np.ndarray, along: np.ndarray) -> np.ndarray:
    """The surface velocities (3, points, 2) of unit U_z and Ω_z, or at order 1 of U_x and Ω_y."""
    zero, one = 0 * along, 0 * along + 1
    motions = [(one, zero, -one), (along, -across, -along)]
    return np.moveaxis(motions if order else [(zero, one, zero), (zero, zero, across)], 0, -1)


def strain(order: int, across: np.ndarray, along: np.ndarray) -> np.ndarray:
    """The surface velocity (3, points) of E = diag(−½, −½, 1), or at order 1 of E_xz = E_zx = 1."""
    return np.array((along, across, -along) if order else (-across / 2, along, 0 * along))


def resistance(ratio: float, gap: float) -> tuple[np.ndarray, np.ndarray]:
    """The (8, 8) matrix that `pair_modes` takes, and each sphere's block of strain; in 6πη."""
    radii, distance = (1.0, ratio), (1 + ratio) * (1 + gap / 2)
    terms = [
        8 + math.ceil(DECAY / math.acosh((distance**2 + a**2 - b**2) / (2 * distance * a)))
        for a, b in (radii, radii[::-1])
    ]
    counts = [3 * count // 2 for count in terms]
    sin, cos = _sin_cos(np.concatenate([np.pi * (np.arange(k) + 0.5) / k for k in counts]))
    owner, radius = np.repeat([0, 1], counts), np.repeat(radii, counts)
    across, along = radius * sin, radius * cos
    matrix = np.zeros((2, 2, 2, 10))  # by sphere, force or torque, and order
    for order in range(2):
        flows = [
            lamb_flows(order, terms[k], across / a, (along + (owner - k) * distance) / a)
            for k, a in enumerate(radii)
        ]
        basis = np.hstack([flow.reshape(3 * len(owner), -1) for flow in flows])
        motions = rigid_motions(order, across, along)
        wanted = np.dstack(
            [*(motions * (owner == k)[:, None] for k in range(2)), strain(order, across, along)]
        )
        sizes = np.linalg.norm(basis, axis=0)
        weights = lstsq(basis / sizes, wanted.reshape(-1, 5), lapack_driver="gelsy")[0]
        for k, own in enumerate(np.split(weights / sizes[:, None], [3 * terms[0]])):
            # The first flow of pressure is the Stokeslet, and the first of swirl is the rotlet.
            loads = 2 / 3 * radii[k] * own[0], 4 / 3 * radii[k] ** 2 * own[2 * terms[k]]
            matrix[k, :, order, order::2] = loads
    rows = matrix.reshape(2, 4, 10)
    strained = np.pad(rows[:, [0, 1, 3], [8, 9, 9]], ((0, 0), (0, 3)))
    # The second sphere's axis points down, and its own radius is its unit.
    strained[1, :3] *= -(ratio**-2), -(ratio**-2), ratio**-3
    return rows[..., :8].reshape(8, 8), strained


def blocks(ratio: float, gap: float) -> np.ndarray:
    """The excess of the three `pair_modes`, and the strain of each sphere."""
    exact, strained = resistance(ratio, gap)
    return np.vstack([pair_modes(exact, ratio) - rotne_prager_pair(np.array(gap), ratio), strained])


def main() -> None:
    nodes = [chebpts1(count) for count in NODES]
    ratios, gaps = (
        np.exp(np.interp(x, (-1, 1), np.log(ends)))
        for x, ends in zip(nodes, (RATIOS, GAPS), strict=True)
    )
    half = np.array([[blocks(ratio, gap) for gap in gaps] for ratio in ratios[: NODES[0] // 2]])
    # Exchanging the spheres changes the sign of the block that mixes the modes.
    exchanged = half[::-1, :, [0, 1, 2, 4]] * [[1], [1], [-1], [1]]
    values = np.concatenate([half[:, :, :4], exchanged])
    values[:, :, :2, [2, 5]] = values[:, :, :2, [2, 5]].mean(axis=3, keepdims=True)
    across, along = (np.linalg.inv(chebvander(x, len(x) - 1)) for x in nodes)
    series = np.einsum("ir,jg,rgms->ijms", across, along, values)
    np.save(TABLE, series)
    print(f"The last terms are {abs(series[-2:]).max():.0e} and {abs(series[:, -1]).max():.0e}.")


if __name__ == "__main__":
    main()

"""Slow dense matrices for unit radius and 8πη = 1, written apart from the package's kernels."""

import itertools

import numpy as np

import microrollers as mr

VISCOSITY = 1 / (8 * np.pi)
EYE = np.eye(3)


def cross_matrix(v):
    return np.cross(EYE, v)


def unbounded(r):
    length = np.linalg.norm(r)
    along = np.outer(r, r) / length**2 if length else np.zeros((3, 3))
    if length > 2:
        tt = (EYE + along) / length + (2 / 3 * EYE - 2 * along) / length**3
        rr, c = (3 * along - EYE) / (2 * length**3), length**-3
    else:
        tt = (4 / 3 - 3 * length / 8) * EYE + length / 8 * along
        rr = (1 - 27 * length / 32 + 5 * length**3 / 64) * EYE
        rr, c = rr + (9 * length / 32 - 3 * length**3 / 64) * along, 1 / 2 - 3 * length / 16
    return np.block([[tt, -c * cross_matrix(r)], [-c * cross_matrix(r), rr]])


def image(d, z, h):
    s, delta = z + h, z - h
    q = (d @ d + s * s) ** -0.5

    def block(a, b, c, dd, e):
        return np.block([[a * np.eye(2) + b * np.outer(d, d), c * d[:, None]], [dd * d, e]])

    def torque_to_velocity(d, z, delta):
        g, w = 6 * z * q**5 - 10 * s * q**7, np.array([[0, 1, 0], [-1, 0, 0]])
        planar = ((2 * s * q**5 - delta * q**3) * np.eye(2) + g * np.outer(d, d)) @ w
        planar -= q**3 * np.outer([-d[1], d[0]], EYE[2])
        return np.vstack([planar, (s * g + 2 * q**5 + q**3) * d @ w])

    m, n = 2 * (3 * z * h + 1), s * s + 1 / 3
    beta = 70 / 3 * s * s * q**9 - 10 * n * q**7 + m * q**5
    odd = s * (beta - 20 / 3 * q**7)
    a = -q - m * q**3 / 3 + 2 * n * q**5 - 10 / 3 * s * s * q**7
    e = -q - (z * z + h * h + 2 / 3) * q**3 - (s * s * (6 * z * h + 4) + 2) * q**5
    e += 10 * s * s * (s * s + 2) * q**7 - 70 / 3 * s**4 * q**9
    tt = block(a, beta - q**3, -delta * q**3 - odd, -delta * q**3 + odd, e)
    c = 1.5 * s * q**5
    rr = block(3.5 * q**3 - 6 * s * s * q**5, -4.5 * q**5, -c, c, q**3 / 2 - s * c)
    tr, rt = torque_to_velocity(d, z, delta), torque_to_velocity(-d, h, -delta).T
    return np.block([[tt, tr], [rt, rr]])


def nearest(r, box):
    return r - [side * round(x / side) if side else 0 for x, side in zip(r, [*box, 0], strict=True)]


def far_field(positions, box=(None, None), shells=0):
    rows = [np.arange(-shells, shells + 1) * side if side else [0] for side in box]

    def pair(target, source):
        z, h, d = max(target[2], 1), max(source[2], 1), nearest(target - source, box)[:2]
        copies = [d + shift for shift in itertools.product(*rows)]
        total = sum(unbounded(np.array([*d, z - h])) + image(d, z, h) for d in copies)
        return min(target[2], 1) * min(source[2], 1) * total

    return np.block([[pair(target, source) for source in positions] for target in positions])


def axisymmetric(e, xa, ya, tu, fo, xc, yc):
    along, turn = np.outer(e, e), cross_matrix(e)
    across = EYE - along
    return 0.75 * np.block(
        [[xa * along + ya * across, fo * turn], [tu * turn, xc * along + yc * across]]
    )


def correction(positions, box=(None, None), lubrication="full"):
    matrix = np.zeros((6 * len(positions),) * 2)
    for i, x in enumerate(positions if lubrication != "none" else []):
        height, own = max(x[2], 1.01), slice(6 * i, 6 * i + 6)
        xa, ya, yb, xc, yc = mr.wall_resistance(height - 1)
        matrix[own, own] += axisymmetric(EYE[2], xa, ya, yb, -yb, xc, yc)
        matrix[own, own] -= np.linalg.inv(far_field(np.array([[0, 0, height]])))
    for i, j in itertools.combinations(range(len(positions) * (lubrication == "full")), 2):
        r = nearest(positions[j] - positions[i], box)
        if (length := np.linalg.norm(r)) < 4.5:
            both = np.r_[6 * i : 6 * i + 6, 6 * j : 6 * j + 6]
            matrix[np.ix_(both, both)] += pair_correction(r / length, max(length, 2.01))
    return matrix


def pair_correction(e, length):
    x11a, x12a, y11a, y12a, y11b, y12b, x11c, x12c, y11c, y12c = mr.pair_resistance(length - 2)
    own = [axisymmetric(v, x11a, y11a, y11b, -y11b, x11c, y11c) for v in (e, -e)]
    mutual = axisymmetric(e, x12a, y12a, y12b, y12b, x12c, y12c)
    alone, r = unbounded(0 * e), length * e
    rotne_prager = np.block([[alone, unbounded(-r)], [unbounded(r), alone]])
    return np.block([[own[0], mutual], [mutual.T, own[1]]]) - np.linalg.inv(rotne_prager)


def mobility(positions, box=(None, None), shells=0, lubrication="full", fixed=()):
    """The rows and columns of fixed particles are zero."""
    resistance = np.linalg.inv(far_field(positions, box, shells))
    resistance += correction(positions, box, lubrication)
    free = np.repeat([i not in fixed for i in range(len(positions))], 6)
    matrix = np.zeros_like(resistance)
    matrix[np.ix_(free, free)] = np.linalg.inv(resistance[np.ix_(free, free)])
    return matrix


def divergence(matrix_at, positions, step=1e-5):
    total = 0
    for i, axis in np.ndindex(positions.shape):
        shift = np.zeros_like(positions)
        shift[i, axis] = step
        change = matrix_at(positions + shift) - matrix_at(positions - shift)
        total += change[:, 6 * i + axis] / (2 * step)
    return total.reshape(-1, 6)

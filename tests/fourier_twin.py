"""What a ceiling adds to the floor's mobility in a periodic box, as a plain sum over wave vectors.

It shares no code with the package: each wave's Stokeslet is cancelled on the walls by free flows,
and Faxén's operators are finite differences. The viscosity is 1.
"""

import itertools

import numpy as np

STEP = 0.02
OFFSETS = STEP * np.arange(-2, 3)
VALUE = np.array([0, 0, 1, 0, 0])
SLOPE = np.array([1, -8, 0, 8, -1]) / (12 * STEP)
CURVATURE = np.array([-1, 16, -30, 16, -1]) / (12 * STEP**2)


def stokeslet(k, t):
    """(waves, 3, 3), with the wave vector along x."""
    e, o = np.exp(-k * abs(t)), 0 * k
    xx, zz, xz = (1 - k * abs(t)) * e / (4 * k), (1 + k * abs(t)) * e / (4 * k), -0.25j * t * e
    return np.moveaxis([[xx, o, xz], [o, e / (2 * k), o], [xz, o, zz]], 2, 0)


def free_flows(k, z, walls):
    """(waves, 3, 3 for each wall)."""
    flows = []
    for height, sign in walls:
        x = k * sign * (z - height)
        e, o = np.exp(-x), 0 * k
        flows += [[o, e, o], [-1j * sign * e, o, e], [1j * sign * (1 - x) * e, o, x * e]]
    return np.transpose(flows)


def reflected(k, z, h, walls):
    on_walls = np.hstack([free_flows(k, height, walls) for height, _ in walls])
    given = np.hstack([stokeslet(k, height - h) for height, _ in walls])
    return -free_flows(k, z, walls) @ np.linalg.solve(on_walls, given)


def faxen(k, radius):
    """(stencil, waves, 6, 3): a sphere's velocity and spin, from the flow at nearby heights."""
    along, up = np.cross(np.eye(3), [1, 0, 0]), np.cross(np.eye(3), [0, 0, 1])
    k, value, slope, curve = (
        k[:, None, None],
        *(w[:, None, None, None] for w in (VALUE, SLOPE, CURVATURE)),
    )
    moving = (value + radius**2 / 6 * (curve - k**2 * value)) * np.eye(3)
    return np.concatenate([moving, (1j * k * value * along + slope * up) / 2], axis=2)


def ceiling_block(target, source, a, b, ceiling, box, sealed):
    z, h, area = target[2], source[2], np.prod(box)
    largest = 24 / (2 * ceiling - z - h)
    axes = (
        2 * np.pi / side * np.arange(-(n := int(largest * side / 6) + 1), n + 1) for side in box
    )
    waves = np.array([wave for wave in itertools.product(*axes) if any(wave)])
    k, walls = np.hypot(*waves.T), [(0, 1), (ceiling, -1)]
    block = np.zeros((len(k), 6, 6), complex)
    for (dz, left), (dh, right) in itertools.product(
        zip(OFFSETS, faxen(k, a), strict=True), zip(OFFSETS, faxen(k, b), strict=True)
    ):
        added = reflected(k, z + dz, h + dh, walls) - reflected(k, z + dz, h + dh, walls[:1])
        block += left @ added @ right.conj().swapaxes(1, 2)
    (c, s), o = waves.T / k, 0 * k
    turns = np.kron(np.eye(2), np.moveaxis([[c, -s, o], [s, c, o], [o, o, o + 1]], 2, 0))
    phases = np.exp(1j * waves @ np.subtract(target, source)[:2])
    total = np.tensordot(phases, turns @ block @ turns.swapaxes(1, 2), 1).real

    def along_walls(speed, spin):
        return np.array([[speed, 0, 0, 0, spin, 0], [0, speed, 0, -spin, 0, 0]])

    total -= along_walls(z, 0.5).T @ along_walls(h, 0.5) / ceiling
    left, right = (
        along_walls(x * (ceiling - x) - r**2 / 3, ceiling / 2 - x) for x, r in ((z, a), (h, b))
    )
    return (total - sealed * 3 / ceiling**3 * left.T @ right) / area


def ceiling_matrix(positions, radii, ceiling, box, sealed):
    spheres = list(zip(positions, radii, strict=True))
    return np.block(
        [[ceiling_block(x, y, a, b, ceiling, box, sealed) for y, b in spheres] for x, a in spheres]
    )

"""The mobility between two spheres above a wall: the one kernel behind every back end.

The target is at height z and the source at height h; d = (dx, dy) points from source to target.
With w = (T_y, −T_x) and d⊥ = (−dy, dx), seventeen scalars give the four 3×3 blocks:

    u∥ = a F∥ + b d(d·F) + c d F_z  +  p w + g d(d·w) + t d⊥ T_z
    u_z = d (d·F) + e F_z           +  k (d·w)

The rotation-torque block is like the first, with scalars a_r to e_r, and the rotation-force block
is the transpose of the second, with the scalars of the pair exchanged (p_x, g_x, k_x).
"""

from typing import NamedTuple

from ..._numerics.jit import inlined
from ..._numerics.lanes.arithmetic import Lanes, inverse_sqrt, where_less

Six = tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]


class Scalars(NamedTuple):
    a: Lanes
    b: Lanes
    c: Lanes
    d: Lanes
    e: Lanes
    a_r: Lanes
    b_r: Lanes
    c_r: Lanes
    d_r: Lanes
    e_r: Lanes
    t: Lanes
    p: Lanes
    g: Lanes
    k: Lanes
    p_x: Lanes
    g_x: Lanes
    k_x: Lanes


@inlined
def _unbounded(r2: Lanes, may_overlap: bool) -> tuple[Lanes, Lanes, Lanes, Lanes, Lanes]:
    """u = a1 F + a2 r(r·F) + c T×r and ω = b1 T + b2 r(r·T) + c F×r, without the wall."""
    x = inverse_sqrt(r2 + 1e-12)  # finite for a particle with itself
    x2 = x * x
    x3 = x * x2
    x5 = x3 * x2
    a1, a2, c, b1, b2 = x + (2 / 3) * x3, x3 - 2 * x5, x3, -0.5 * x3, 1.5 * x5
    if may_overlap:
        r = r2 * x
        a1 = where_less(r2, 4, 4 / 3 - (3 / 8) * r, a1)
        a2 = where_less(r2, 4, (1 / 8) * x, a2)
        c = where_less(r2, 4, 1 / 2 - (3 / 16) * r, c)
        b1 = where_less(r2, 4, 1 + r * ((5 / 64) * r2 - 27 / 32), b1)
        b2 = where_less(r2, 4, (9 / 32) * x - (3 / 64) * r, b2)
    return a1, a2, c, b1, b2


@inlined
def scalars(d2: Lanes, z: Lanes, h: Lanes, may_overlap: bool) -> Scalars:
    """The scalars at squared in-plane distance d2: unbounded fluid plus Blake's image."""
    delta, s, zh = z - h, z + h, z * h
    delta2, s2 = delta * delta, s * s
    a1, a2, c, b1, b2 = _unbounded(d2 + delta2, may_overlap)

    q = inverse_sqrt(d2 + s2)
    q2 = q * q
    q3 = q * q2
    q5 = q3 * q2
    q7 = q5 * q2
    cosine2 = s2 * q2
    m, n = 6 * zh + 2, s2 + 1 / 3
    beta = q5 * (m + q2 * ((70 / 3) * cosine2 - 10 * n))
    odd = s * (beta - (20 / 3) * q7)
    b = a2 - q3
    normal = (s2 * (m + 2) + 2) - cosine2 * (10 * s2 + 20 - (70 / 3) * cosine2)
    sq5 = s * q5
    t = c - q3
    g, g_x = 6 * z * q5 - 10 * s * q7, 6 * h * q5 - 10 * s * q7
    return Scalars(
        a=a1 - q - (1 / 3) * m * q3 + q5 * (2 * n - (10 / 3) * cosine2),
        b=b + beta,
        c=b * delta - odd,
        d=b * delta + odd,
        e=a1 - q + a2 * delta2 - q3 * (s2 - 2 * zh + 2 / 3) - q5 * normal,
        a_r=b1 + q3 * (3.5 - 6 * cosine2),
        b_r=b2 - 4.5 * q5,
        c_r=b2 * delta - 1.5 * sq5,
        d_r=b2 * delta + 1.5 * sq5,
        e_r=b1 + b2 * delta2 + q3 * (0.5 - 1.5 * cosine2),
        t=t,
        p=2 * sq5 + t * delta,
        g=g,
        k=s * g + (2 * q5 - t),
        p_x=2 * sq5 - t * delta,
        g_x=g_x,
        k_x=s * g_x + (2 * q5 - t),
    )


@inlined
def exchanged(m: Scalars) -> Scalars:
    """The scalars with target and source exchanged; d changes sign with them."""
    return Scalars(
        m.a, m.b, -m.d, -m.c, m.e,
        m.a_r, m.b_r, -m.d_r, -m.c_r, m.e_r,
        m.t, m.p_x, m.g_x, m.k_x, m.p, m.g, m.k,
    )  # fmt: skip


@inlined
def add_velocity(velocity: Six, m: Scalars, dx: Lanes, dy: Lanes, load: Six) -> Six:
    """`velocity` plus the target's response to the source's load."""
    ux, uy, uz, ox, oy, oz = velocity
    fx, fy, fz, tx, ty, tz = load
    df, dt, dw = dx * fx + dy * fy, dx * tx + dy * ty, dx * ty - dy * tx
    radial = m.b * df + m.c * fz + m.g * dw
    radial_spin = m.b_r * dt + m.c_r * tz
    swirl = m.t * tz
    roll = m.g_x * df - m.k_x * fz
    return (
        ux + m.a * fx + m.p * ty + dx * radial - dy * swirl,
        uy + m.a * fy - m.p * tx + dy * radial + dx * swirl,
        uz + m.d * df + m.e * fz + m.k * dw,
        ox + m.a_r * tx - m.p_x * fy + dx * radial_spin - dy * roll,
        oy + m.a_r * ty + m.p_x * fx + dy * radial_spin + dx * roll,
        oz + m.d_r * dt + m.e_r * tz - m.t * (dx * fy - dy * fx),
    )


class Softening(NamedTuple):
    """Makes the kernel smooth by padding squared distances below the cut-off.

    d² becomes d² + depth · cutoff² · (1 − d²/cutoff²)^power there, and is unchanged beyond.
    """

    cutoff: float
    depth: float
    power: int


@inlined
def softened_scalars(d2: Lanes, z: Lanes, h: Lanes, softening: Softening) -> Scalars:
    cutoff2 = softening.cutoff**2
    inside = where_less(d2, cutoff2, 1 - d2 * (1 / cutoff2), 0)
    padding = (softening.depth * cutoff2) * inside
    for _ in range(softening.power - 1):
        padding *= inside
    return scalars(d2 + padding, z, h, False)

"""What a kernel is: the mobility between two spheres, where walls are level.

The target is at height z and the source at height h; d = (dx, dy) points from source to target.
With w = (T_y, −T_x) and d⊥ = (−dy, dx), eighteen scalars give the four 3×3 blocks:

    u∥ = a F∥ + b d(d·F) + c d F_z  +  p w + g d(d·w) + t d⊥ T_z
    u_z = d (d·F) + e F_z           +  k (d·w)

The rotation-torque block is like the first, with scalars a_r to e_r, and the rotation-force block
is the transpose of the second, with the scalars of the pair exchanged (t_x, p_x, g_x, k_x).
"""

import math
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, Protocol

from ..._numerics.arrays import Floats
from ..._numerics.formulas import Real
from ..._numerics.jit import inlined, polymorphic

Six = tuple[Real, Real, Real, Real, Real, Real]


class Scalars(NamedTuple):
    a: Real
    b: Real
    c: Real
    d: Real
    e: Real
    a_r: Real
    b_r: Real
    c_r: Real
    d_r: Real
    e_r: Real
    t: Real
    p: Real
    g: Real
    k: Real
    t_x: Real
    p_x: Real
    g_x: Real
    k_x: Real


class Falloff(NamedTuple):
    """Far away, a kernel is a series in 1/d that begins with this `power`.

    With the power 3, `length` is the scale of that series. With 2, it has one term from there on.
    """

    power: int
    length: float


class Limits(NamedTuple):
    shortest_cutoff: float = 0.0
    longest_cutoff: float = math.inf
    fewest_levels: int = 1


class Formula(Protocol):
    """A NamedTuple whose methods are formulas that can be compiled; see `formulas`.

    Mobilities are in units of 1/(8πη). Apart from overlaps, the scalars are linear in the square
    of either radius, and only a sphere's force and velocity depend on its radius.
    """

    def scalars(self, d2: Real, z: Real, h: Real, a: Real, b: Real, may_overlap: bool) -> Scalars:
        """At the squared in-plane distance d2, for a target of radius a and a source of b."""

    def padded(self, d2: Real, padding: Real, z: Real, h: Real, a: Real, b: Real) -> Scalars:
        """The same without overlaps, and with the `padding` added to d2 in the `sharp` part."""


class Kernel(Hashable, Protocol):
    """A NamedTuple that gives a `Formula`, and what the sums must know to meet an accuracy."""

    def formula(self, room: Floats, d2: Real, z: Real, h: Real, a: Real, b: Real) -> Formula:
        """That for all images of a pair, of which the nearest is at d2. It is compiled.

        What they share may be kept in the `room`, which comes from `room_like`. The result may hold
        arrays, so only a caller that counts no references can take it.
        """

    @property
    def sharp(self) -> Any:
        """The part that a grid cannot carry at short range. It needs only a `formula`."""

    @property
    def splits(self) -> tuple["Kernel", ...]:
        """The same kernel, with each `sharp` part that is worth trying."""

    @property
    def limits(self) -> Limits:
        """On a grid with that part."""

    def tile_cost(self, share: Callable[[float], float]) -> float:
        """That of its close pairs beside one wall's, given the share of them within a distance."""

    def falloff(self, top: float) -> Falloff:
        """For spheres up to this height."""

    def cost(self, shifts: Floats) -> float:
        """That of a pair with these images, in evaluations of one wall's kernel."""

    def smoothness(self, heights: tuple[float, float]) -> float:
        """The distance from these heights to the nearest singularity of what is not `sharp`."""

    def size(self, distance: float, clearance: float) -> float:
        """Roughly, for spheres this far from a wall. The grid's errors scale with it."""


@polymorphic
def formula(kernel: Kernel, room: Floats, d2: Real, z: Real, h: Real, a: Real, b: Real) -> Formula:
    return kernel.formula(room, d2, z, h, a, b)


@polymorphic
def scalars(kernel: Formula, d2: Real, z: Real, h: Real, a: Real, b: Real, near: bool) -> Scalars:
    return kernel.scalars(d2, z, h, a, b, near)


@polymorphic
def padded(kernel: Formula, d2: Real, by: Real, z: Real, h: Real, a: Real, b: Real) -> Scalars:
    return kernel.padded(d2, by, z, h, a, b)


@inlined
def exchanged(m: Scalars) -> Scalars:
    """The scalars with target and source exchanged; d changes sign with them."""
    return Scalars(
        m.a, m.b, -m.d, -m.c, m.e,
        m.a_r, m.b_r, -m.d_r, -m.c_r, m.e_r,
        m.t_x, m.p_x, m.g_x, m.k_x, m.t, m.p, m.g, m.k,
    )  # fmt: skip


@inlined
def add_velocity(velocity: Six, m: Scalars, dx: Real, dy: Real, load: Six) -> Six:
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
        oz + m.d_r * dt + m.e_r * tz - m.t_x * (dx * fy - dy * fx),
    )

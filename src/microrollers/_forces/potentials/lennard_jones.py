"""Lennard-Jones's potential, and its repulsive part."""

from typing import Annotated, Literal, NamedTuple

from ..._numerics.formulas import Real
from ..._schema.values import Energy, Length, between
from .table import Potential

_CORE = 0.7  # of σ, where the energy is 255 strengths; the force grows no further


class _TwelveSix(NamedTuple):
    strength: float
    sigma: float  # 0 for the touching distance

    def push(self, gap: float, a: float, b: float) -> float:
        sigma = self.sigma if self.sigma else a + b
        r = max(a + b + gap, _CORE * sigma)
        power = (sigma / r) ** 6
        return 24 * self.strength * power * (2 * power - 1) / r


class _TwelveSixTable(Potential):
    strength: Energy
    sigma: Length | None = None

    def _law(self, kT: float, radius: float) -> _TwelveSix:
        return _TwelveSix(self.strength, self.sigma or 0.0)

    def _gap_at(self, sigmas: float, touching: Real) -> Real:
        return sigmas * (self.sigma or touching) - touching


class LennardJones(_TwelveSixTable):
    """4·strength·[(σ/r)¹² − (σ/r)⁶], out to `cutoff_sigmas` times σ.

    r runs between centres, or from a centre to the wall. `sigma` is by default the r of contact.
    """

    kind: Literal["lennard_jones"] = "lennard_jones"
    cutoff_sigmas: Annotated[float, between(1, 100)] = 2.5

    def _reach(self, a: Real, b: Real) -> Real:
        return self._gap_at(self.cutoff_sigmas, a + b)


class WCA(_TwelveSixTable):
    """The repulsion of Weeks, Chandler and Andersen: `LennardJones`, out to its minimum."""

    kind: Literal["wca"] = "wca"

    def _reach(self, a: Real, b: Real) -> Real:
        return self._gap_at(2 ** (1 / 6), a + b)

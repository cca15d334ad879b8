"""Forces that act on each particle by itself: weight, traps and side walls."""

from dataclasses import dataclass

import numpy as np

from .._numerics.arrays import Floats, Ints
from .state import State


@dataclass(frozen=True, eq=False)
class ConstantLoads:
    """Loads (n, 6) that never change, such as weight."""

    loads: Floats

    def __call__(self, state: State) -> Floats:
        return self.loads


@dataclass(frozen=True, eq=False)
class HeightSprings:
    """The energy ½·stiffness·(z − height)², with both given for every particle."""

    stiffness: Floats
    height: Floats

    def __call__(self, state: State) -> Floats:
        loads = np.zeros((len(self.height), 6))
        loads[:, 2] = self.stiffness * (self.height - state.positions[:, 2])
        return loads


@dataclass(frozen=True, eq=False)
class Tethers:
    """Springs, of a stiffness for each axis, from the `members` to their `anchors`."""

    members: Ints
    anchors: Floats
    stiffness: Floats

    def __call__(self, state: State) -> Floats:
        loads = np.zeros((len(state.positions), 6))
        loads[self.members, :3] = self.stiffness * (self.anchors - state.positions[self.members])
        return loads


@dataclass(frozen=True, eq=False)
class SideWalls:
    """The energy ½·stiffness·(ρ − reach)² where ρ > reach.

    ρ is the distance from the nearest image of `centre`, counting only the axes on which
    `axes` is 1: one for a channel, two for a circle.
    """

    members: Ints
    centre: Floats
    axes: Floats
    reach: float
    stiffness: float

    def __call__(self, state: State) -> Floats:
        offset = self.axes * state.nearest_image(state.positions[self.members] - self.centre)
        distance = np.hypot(offset[:, 0], offset[:, 1])
        outside = distance > self.reach
        pull = self.stiffness * (self.reach / distance[outside] - 1)
        loads = np.zeros((len(state.positions), 6))
        loads[self.members[outside], :3] = pull[:, None] * offset[outside]
        return loads

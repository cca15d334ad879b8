"""The lengths and times by which a physicist would judge a run."""

import itertools
from dataclasses import dataclass

import numpy as np

from .._forces.flow import strongest_profile
from .._model.system import System
from .._numerics.arrays import Floats


@dataclass(frozen=True)
class PhysicalScales:
    """Each is None where it has no meaning, such as a diffusion time at kT = 0.

    Attributes:
        gravitational_height: kT over the weight of the heaviest particle that can move.
        diffusion_time: a²/D, with D = kT/(6πηa), for the smallest particle that can move.
        peclet_number: ωa²/D for the particle that has the highest; ω may be the flow's shear rate.
        stiffest_force: The force with the shortest relaxation time.
        relaxation_time: An estimate of that time. Steps of more than twice it are unstable.
    """

    gravitational_height: float | None
    diffusion_time: float | None
    peclet_number: float | None
    stiffest_force: str | None
    relaxation_time: float | None


def scales_of(system: System) -> PhysicalScales:
    kT, suspension = system.kT, system.suspension
    weight = float(suspension.resting[~suspension.fixed].max(initial=0))
    friction = suspension.drag(suspension.radii) * suspension.radii**2  # kT·a²/D
    rates = (each.relaxation_rates().items() for each in system.built_in)
    rate, name = max((float(rate), name) for name, rate in itertools.chain(*rates))
    return PhysicalScales(
        kT / weight if kT and weight else None,
        float(friction[suspension.moving].min()) / kT if kT else None,
        float((friction * turning_rates(system)).max()) / kT if kT else None,
        name if rate else None,
        1 / rate if rate else None,
    )


def turning_rates(system: System) -> Floats:
    """For each particle, the fastest rotation that a drive gives it, or the flow's shear rate."""
    flow, rates = system.settings.flow, system.drive.free_rotations()
    shear = 0.0 if flow is None else strongest_profile(flow, system.domain.ceiling).linear
    return np.maximum(rates, shear * system.suspension.moving)

"""No tolerance may lose the thermal drift, the noise, or the step's second order."""

from functools import cache

import numpy as np
import pytest
from model_cases import system_of
from suspensions import jittered_layer, relative_error

from microrollers._dynamics.stepping import advance

FAST = {"frequency": 50, "axis": [0, 0, 1]}


class Signed(np.random.Generator):
    """Two of these with opposite signs give steps whose noise cancels in the mean."""

    def __init__(self, seed, sign):
        super().__init__(np.random.PCG64(seed))
        self.sign = sign

    def standard_normal(self, size):
        return self.sign * super().standard_normal(size)


@cache
def drift_and_noise(tolerance, spacing, integrator, drive, dt, solver):
    """The mean and the mean square of the vertical velocity."""
    positions = jittered_layer(7, 7, spacing, top=2) + [0, 0, 0.05]
    system = system_of(
        particles={"positions": positions},
        contact={"strength": 0},
        drive=drive and FAST | {"kind": drive},
        hydrodynamics={"tolerance": tolerance, "preconditioner": solver.replace("fixed", "dilu")},
        species=[{"name": "post", "indices": [8, 24], "fixed": True}] * (solver == "fixed"),
        run={"dt": dt, "integrator": integrator},
    )
    up, down = (
        [advance(system, system.start, dt, Signed(k, sign)).state.positions for k in range(4)]
        - positions
        for sign in (1, -1)
    )
    return (up + down)[..., 2].mean() / dt, np.square(up - down)[..., 2].mean() / dt


@pytest.mark.parametrize("tolerance", [1e-2, 0.5])
@pytest.mark.parametrize("integrator", ["sts", "euler_maruyama"])
@pytest.mark.parametrize(
    ("spacing", "drive", "dt", "solver"),
    [
        (12.0, None, 1e-3, "dilu"),
        (12.0, None, 1e-7, "dilu"),
        (12.0, "torque", 1e-3, "dilu"),
        (12.0, "spin", 1e-3, "dilu"),
        (2.9, None, 1e-3, "dilu"),
        (2.9, "torque", 1e-3, "dilu"),
        (2.9, "spin", 1e-6, "dilu"),
        (2.9, "torque", 1e-3, "fixed"),
        (2.9, "torque", 1e-3, "p1"),
        (2.9, "torque", 1e-3, "p2"),
        (2.9, "torque", 1e-3, "none"),
    ],
)
def test_drift_and_noise_are_those_of_a_tight_solve(
    tolerance, integrator, spacing, drive, dt, solver
):
    case = spacing, integrator, drive, dt, solver
    (drift, noise), (true_drift, true_noise) = (
        drift_and_noise(t, *case) for t in (tolerance, 1e-9)
    )
    assert drift == pytest.approx(true_drift, rel=0.03)
    assert noise == pytest.approx(true_noise, rel=0.01)


def test_without_noise_the_corrector_still_corrects():
    def fall(tolerance, integrator):
        system = system_of(
            kT=0,
            particles={"positions": jittered_layer(7, 7, 30.0) + [0, 0, 0.3], "weight": 0.03},
            drive=FAST | {"kind": "torque"},
            hydrodynamics={"tolerance": tolerance},
            run={"integrator": integrator},
        )
        return advance(system, system.start, 0.05, None).state.positions[:, 2]

    first_order = fall(1e-9, "euler_maruyama")
    loose, tight = (fall(tolerance, "sts") - first_order for tolerance in (0.01, 1e-9))
    assert relative_error(loose, tight) < 0.1

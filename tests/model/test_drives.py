import numpy as np
import pytest
from model_cases import VISCOSITY, system_of
from scipy.integrate import quad

import microrollers as mr
from microrollers._forces.field import field_at
from microrollers._schema.schedule import integral_to, value_at

ROW = {"positions": [[4.0 * k, 0, 2] for k in range(4)]}
REVERSAL = mr.Schedule(times=[0, 30], values=[9, -9], period=60)


def driving_at(system, time):
    start = system.start
    return system.drive(start.moved(start.positions, start.orientations, time))


def test_each_species_has_its_own_drive():
    system = system_of(
        particles=ROW,
        drive=mr.Drive(kind="spin", frequency=2, axis=(0, 5, 0), max_torque=3),
        species=[
            mr.Species(name="a", indices=[1], drive=mr.Drive(kind="torque", frequency=1)),
            mr.Species(name="b", indices=[2], drive=mr.Drive(kind="none")),
            mr.Species(name="c", indices=[3], fixed=True),
        ],
    )
    driving = driving_at(system, 0)
    assert driving.spinning.tolist() == [True, False, False, False]
    assert driving.max_torque.tolist() == [3, np.inf, np.inf, np.inf]
    np.testing.assert_allclose(driving.angular_velocities[0], [0, 4 * np.pi, 0])
    np.testing.assert_allclose(driving.torques[:, 1], [0, 16 * np.pi**2 * VISCOSITY, 0, 0])


def test_a_given_torque_is_applied_up_to_the_cap():
    ramp = mr.Schedule(times=[0, 4], values=[0, -4], interpolation="linear")
    system = system_of(particles=ROW, drive=mr.Drive(kind="torque", torque=ramp, max_torque=2))
    assert [driving_at(system, t).torques[0, 1] for t in (1, 3)] == pytest.approx([-1, -2])


def test_the_papers_reversal_switches_on_time_despite_rounding():
    times = [0, 29.99, 30, 30 - 1e-13, 59.99, 60, 90]
    assert [value_at(REVERSAL, time) for time in times] == [9, 9, -9, -9, -9, 9, -9]


@pytest.mark.parametrize("interpolation", ["step", "linear"])
@pytest.mark.parametrize("period", [None, 4])
def test_the_phase_is_the_integral_of_the_frequency(interpolation, period):
    schedule = mr.Schedule(
        times=[0, 1, 3], values=[2, -1, 5], period=period, interpolation=interpolation
    )
    expected = quad(lambda time: value_at(schedule, time), 0, 9.5, points=range(10))[0]
    assert integral_to(schedule, 9.5) == pytest.approx(expected)


@pytest.mark.parametrize("axis", [(0, 1, 0), (0, 0, 1), (0, 0, -1), (1, -2, 2)])
def test_the_field_precesses_right_handedly_on_its_cone(axis):
    field = mr.MagneticField(strength=2, frequency=5, axis=axis, cone_degrees=60)
    axis = np.array(axis) / np.linalg.norm(axis)
    now, later = field_at(field, 0.013), field_at(field, 0.013 + 0.25 / 5)
    assert (np.linalg.norm(now), now @ axis) == pytest.approx((2, 1))
    np.testing.assert_allclose(later, axis + np.cross(axis, now), atol=1e-12)

"""One step's mean and covariance, taken exactly; the order at kT = 0; and retries."""

from dataclasses import replace

import dense_twin
import numpy as np
import pytest
from dense_twin import VISCOSITY
from scipy.spatial.transform import Rotation
from suspensions import Scripted, draws_of, matrix_of, relative_error

import microrollers as mr
from microrollers._dynamics.stage import Stage
from microrollers._dynamics.stepping import advance
from microrollers._model.system import build_system

TRIO = np.array([[0, 0, 1.3], [2.2, 0.5, 1.6], [0.4, 2.4, 2.4]])
SUNK = TRIO - [[0, 0, 0.35], [0, 0, 0], [0, 0, 0]]
EXACT = {"method": "direct", "tolerance": 1e-11}


def tables(positions, kT=0.0, dt=0.01, integrator="sts", weight=0.0, **more):
    return {
        "fluid": {"viscosity": VISCOSITY, "kT": kT},
        "particles": {"radius": 1.0, "weight": weight, "positions": positions},
        "hydrodynamics": EXACT,
        "contact": {"strength": 0},
        "run": {"dt": dt, "integrator": integrator, "seed": 0},
    } | more


def system_of(*arguments, **keywords):
    return build_system(mr.Settings(**tables(*arguments, **keywords)))


def motion(system, dt, rng):
    state = advance(system, system.start, dt, rng).state
    turns = Rotation.from_quat(np.roll(state.orientations, -1, axis=1)).as_rotvec()
    return np.hstack([state.positions - system.start.positions, turns])


@pytest.mark.parametrize("integrator", ["sts", "euler_maruyama"])
@pytest.mark.parametrize(
    ("positions", "box", "fixed"),
    [
        (TRIO, (None, None), ()),
        (TRIO + [0, 0, 1.5], (9.5, 9), ()),
        (SUNK, (None, None), ()),
        (TRIO, (None, None), (1,)),
    ],
    ids=["open", "own images", "in the wall", "fixed"],
)
@pytest.mark.usefixtures("either_solver")
def test_drift_and_noise_are_those_of_the_mobility(integrator, positions, box, fixed):
    more = {"hydrodynamics": EXACT | {"images": 1}}
    more |= {"box": {"size": box}} if box[0] else {}
    more |= {"species": [{"name": "post", "indices": fixed, "fixed": True}]} if fixed else {}
    system = system_of(positions, 0.7, integrator=integrator, **more)
    assert_drift_and_noise(system, lambda at: dense_twin.mobility(at, box, 1, fixed=fixed))


@pytest.mark.parametrize("integrator", ["sts", "euler_maruyama"])
@pytest.mark.parametrize("case", ["open", "own images", "in the wall", "fixed"])
@pytest.mark.usefixtures("either_solver")
def test_drift_and_noise_of_unequal_spheres(integrator, case):
    radii, box = [0.4, 1.5, 0.8], (14, 13.5) if case == "own images" else (None, None)
    positions = np.array(
        [[0, 0, 0.37 if case == "in the wall" else 0.55], [1.8, 0.5, 1.7], [0, 1.5, 1]]
    )
    positions[:, 2] += 2 * (case == "own images")
    system = system_of(
        positions,
        0.7,
        integrator=integrator,
        particles={"radius": 1.0, "positions": positions, "radii": radii},
        hydrodynamics=EXACT | {"images": 1},
        box={"size": box},
        species=[{"name": "post", "indices": [1], "fixed": True}] * (case == "fixed"),
    )
    hydrodynamics = mr.Hydrodynamics(1, VISCOSITY, box, 1, **EXACT)

    def mobility(at):
        free = matrix_of(hydrodynamics.at(at, radii).velocities, 3)
        held = free[6:12] * (case == "fixed")
        return free - held.T @ np.linalg.solve(free[6:12, 6:12], held)

    assert_drift_and_noise(system, mobility)


@pytest.mark.parametrize("case", ["open", "sealed", "in the ceiling", "tall and sealed"])
@pytest.mark.usefixtures("either_solver")
def test_drift_and_noise_under_a_ceiling(case):
    box, radii = (10, 9.5) if "sealed" in case else (None, None), [1, 0.8, 0.9]
    height = {"in the ceiling": 3.25, "tall and sealed": 90}.get(case, 3.5)
    system = system_of(
        TRIO,
        0.7,
        particles={"radius": 1.0, "positions": TRIO, "radii": radii},
        box={"size": box},
        ceiling={"height": height, "sealed": True},
    )
    fluid = mr.Hydrodynamics(1, VISCOSITY, box, **EXACT, ceiling=height, sealed=True)
    assert_drift_and_noise(system, lambda at: matrix_of(fluid.at(at, radii).velocities, 3))


def assert_drift_and_noise(system, mobility, dt=1e-7):
    kT, positions = system.kT, system.start.positions
    draws = draws_of(lambda rng: motion(system, dt, rng))
    plus, minus = (
        np.array([motion(system, dt, Scripted(k, sign)).ravel() for k in draws]) for sign in (1, -1)
    )
    calm = motion(system, dt, Scripted()).ravel()
    drift, root = (calm + ((plus + minus) / 2 - calm).sum(axis=0)) / dt, (plus - minus) / 2
    assert relative_error(drift, kT * dense_twin.divergence(mobility, positions).ravel()) < 1e-4
    assert relative_error(root.T @ root, 2 * kT * dt * mobility(positions)) < 1e-4


@pytest.mark.parametrize("integrator", ["sts", "euler_maruyama"])
@pytest.mark.parametrize("kT", [0.0, 0.7])
@pytest.mark.usefixtures("either_solver")
def test_a_slip_reaches_every_solve(integrator, kT):
    """A slip of M F stands for the loads F, also where spins and fixed particles are held."""
    loads = np.random.default_rng(0).normal(size=(3, 6))
    more = {"drive": {"kind": "spin", "frequency": 0.3, "max_torque": 1.5}}
    more["species"] = [{"name": "post", "indices": [1], "fixed": True}]
    plain = system_of(TRIO, kT, integrator=integrator, **more)
    pushed = replace(plain, custom_forces=(lambda _: loads,))
    slipping = replace(plain, slips=(lambda now: plain.mobility(now).far_field(loads),))
    still, expected, found = (motion(s, 0.01, Scripted()) for s in (plain, pushed, slipping))
    assert relative_error(found, expected) < 1e-8 < 0.1 < relative_error(still, expected)
    holding = [Stage(system, plain.start).applied_loads() for system in (pushed, slipping)]
    assert relative_error(holding[1] + loads, holding[0]) < 1e-8


@pytest.mark.parametrize(
    "drive",
    [
        None,
        {"kind": "torque", "frequency": 0.3, "axis": [0, 1, 1]},
        {"kind": "spin", "frequency": 0.3, "axis": [1, 2, 0.5]},
        {"kind": "spin", "frequency": 0.3, "max_torque": 1.5},
    ],
    ids=["none", "torque", "spin", "capped spin"],
)
@pytest.mark.parametrize(("integrator", "order"), [("sts", 2), ("euler_maruyama", 1)])
@pytest.mark.usefixtures("either_solver")
def test_order_in_dt_without_noise(drive, integrator, order):
    def end(steps):
        simulation = mr.Simulation(**tables(TRIO, 0.0, 1 / steps, integrator, 0.8, drive=drive))
        simulation.run(steps)
        return simulation.positions, simulation.orientations

    for coarse, middle, fine in zip(end(16), end(32), end(64), strict=True):
        first, second = np.linalg.norm(coarse - middle), np.linalg.norm(middle - fine)
        # A steady spin turns a sphere exactly.
        assert first < 1e-13 or np.log2(first / second) == pytest.approx(order, abs=0.1)


@pytest.mark.usefixtures("either_solver")
def test_spinning_driven_passive_and_fixed_particles_share_a_solve():
    positions = np.vstack([TRIO, [2.7, 2.9, 1.2]])
    species = [
        {"name": "spun", "indices": [0], "drive": {"kind": "spin", "frequency": 1 / (2 * np.pi)}},
        {"name": "driven", "indices": [1], "drive": {"kind": "torque", "torque": 3.0}},
        {"name": "post", "indices": [2], "fixed": True},
    ]
    system = system_of(positions, weight=0.5, species=species)
    velocities = motion(system, 1e-7, None) / 1e-7
    stage = Stage(system, system.start)
    loads, torques = stage.applied_loads(), stage.drive_torques
    assert np.allclose(velocities[0, 3:], [0, 1, 0])
    assert not velocities[2].any()
    assert np.allclose(torques[1:], [[0, 3, 0], [0, 0, 0], [0, 0, 0]])
    assert np.allclose(loads[[0, 1, 3], :3], [0, 0, -0.5])
    assert relative_error(dense_twin.mobility(positions) @ loads.ravel(), velocities.ravel()) < 1e-6


def test_the_cap_limits_the_torque_and_keeps_its_direction():
    free, capped = (
        Stage(system := system_of(TRIO, drive=drive), system.start).drive_torques
        for drive in ({"kind": "spin", "frequency": 1, "max_torque": cap} for cap in (None, 7.0))
    )
    sizes = np.linalg.norm(free, axis=1, keepdims=True)
    assert sizes.min() < 7 < sizes.max()
    assert np.allclose(capped, free * np.minimum(7 / sizes, 1))


def pushed(force, height=1e6, until=np.inf):
    def push(state):
        return np.array([[*force, 0, 0, 0]]) * (state.time < until)

    return mr.Simulation(**tables([[0, 0, height]], dt=1.0), forces=[push])


def test_a_long_move_is_retried_and_time_stays_true():
    simulation = pushed([4.5, 0, 0])  # six radii a step
    simulation.run(2)
    assert (simulation.retries, simulation.time) == (6, 2.0)
    assert simulation.positions[0, 0] == pytest.approx(12, rel=1e-5)


def test_a_move_through_the_wall_is_retried():
    simulation = pushed([0, 0, -15.0], height=1.1, until=0.4)
    simulation.run(1)
    assert simulation.retries > 0
    assert simulation.positions[0, 2] > 0


def test_a_run_that_keeps_retrying_stops_and_suggests_a_dt_that_works():
    with pytest.raises(mr.SimulationError, match=r"Try run.dt = 0.12"):
        pushed([4.5, 0, 0]).run(100)


def test_a_move_that_no_short_step_mends_stops_the_run_where_it_was():
    simulation = pushed([1e9, 0, 0])
    with pytest.raises(mr.SimulationError, match="particle 0 moved by more than a diameter"):
        simulation.run(1)
    assert simulation.time == 0

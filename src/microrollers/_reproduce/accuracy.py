"""The error of the two integrators against the time step, with and without noise."""

import numpy as np

from .._calibration.roller import isolated_roller
from .._examples import PAPER_RUN
from .._numerics.arrays import Floats
from .._render.figures import INK, SLOW, new_figure
from .._settings.run_file import read_settings
from .._simulation.simulation import Simulation
from ..analysis import Estimate, average
from .multiblobs import tetrahedron
from .setups import isolated_rollers, run_table
from .study import Result, Row, Study

# The label, the colour, and the paper's order without noise.
_INTEGRATORS = {"sts": ("STS", INK, "2"), "euler_maruyama": ("Euler-Maruyama", SLOW, "1")}
_SETTLING = 1.6  # s, for the heights to take on the integrator's own distribution
_INTERVAL = 0.16  # s, a multiple of every time step
_ROLLING_TIME = 0.16  # s
_STEP_COUNTS = np.array([16, 32, 64, 128])


def accuracy(study: Study) -> Result:
    steps = (0.04, 0.08) if study.quick else (0.01, 0.02, 0.04, 0.08, 0.16)
    count, duration = (64, 16.0) if study.quick else (1024, 128.0)
    roller = isolated_roller(read_settings(PAPER_RUN))
    exact = roller.averages().mean_height - roller.radius
    converged = study.remember("rolling_converged", _rolled, "sts", 8 * _STEP_COUNTS[-1])
    figure, (weak, strong) = new_figure(2)
    rows = []
    for integrator, (label, colour, order) in _INTEGRATORS.items():
        gaps = np.array([_mean_gap(study, integrator, dt, count, duration) for dt in steps])
        biases, errors = 100 * (gaps / exact - [1, 0]).T
        weak.errorbar(steps, biases, 2 * errors, fmt="o-", ms=4, color=colour, label=label)
        paper = "the smaller" if integrator == "sts" else ""
        for dt, bias, error in zip(steps, biases, errors, strict=True):
            rows.append(Row(f"Error of the mean gap, {label}, dt = {dt} (%)", paper, bias, error))

        ends = [
            study.remember(f"rolling_{integrator}_{n}", _rolled, integrator, n)
            for n in _STEP_COUNTS
        ]
        misses = np.linalg.norm(ends - converged, axis=2).max(axis=1)
        strong.loglog(_ROLLING_TIME / _STEP_COUNTS, misses, "o-", ms=4, color=colour, label=label)
        slope = -np.polyfit(np.log(_STEP_COUNTS), np.log(misses), 1)[0]
        rows.append(Row(f"Order at kT = 0, {label}", order, float(slope)))
    weak.axhline(0, color="grey", linewidth=0.8, label="no bias")
    weak.set(xlabel="time step (s)", ylabel="error of the mean gap (%)", xlim=(0, None))
    weak.legend(frameon=False, fontsize="small", loc="upper left")
    weak.set_title("Isolated Brownian spheres")
    strong.set(xlabel="time step (s)", ylabel="largest error of a position (µm)")
    ticks = _ROLLING_TIME / _STEP_COUNTS
    strong.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    strong.set_xticks([], minor=True)
    strong.set_title("Four rollers without noise")
    notes = [
        f"{count:,} isolated spheres for {duration:g} s, against the Gibbs-Boltzmann mean gap of "
        f"{exact:.4f} µm. The paper states these results without showing them.",
        "The longer steps are too long on purpose, and their runs may warn of overlaps.",
    ]
    return Result(figure, rows, notes)


def _mean_gap(study: Study, integrator: str, dt: float, count: int, duration: float) -> Estimate:
    table = run_table(dt, duration, _INTERVAL, seed=round(100 * dt)) | {"integrator": integrator}
    run = study.simulate(
        f"accuracy_{integrator}_{dt}_{count}", isolated_rollers({"count": count}, run=table)
    )
    return average(run.positions[run.times >= _SETTLING, :, 2] - run.radius)


def _rolled(integrator: str, steps: int) -> Floats:
    """Where a tumbling tetrahedron of rollers ends up."""
    simulation = Simulation(
        fluid={"viscosity": 1e-3, "kT": 0},
        particles={"radius": 1.0, "positions": tetrahedron(0.5)},
        hydrodynamics={"tolerance": 1e-10},
        drive={"kind": "torque", "frequency": 9.0},
        run={"dt": _ROLLING_TIME / steps, "steps": int(steps), "integrator": integrator},
    )
    simulation.run()
    return simulation.positions

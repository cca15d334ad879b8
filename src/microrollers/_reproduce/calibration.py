"""The isolated roller: its calibration, and its velocity against the field's frequency."""

import numpy as np

from .._calibration.fit import fit_repulsion, plot_error_map
from .._calibration.roller import isolated_roller
from .._examples import PAPER_RUN
from .._numerics.arrays import Floats
from .._render.figures import BLUE, INK, MEASURED, new_figure
from .._settings.run_file import read_settings
from ..analysis import Estimate, average
from .setups import isolated_rollers, run_table
from .study import Result, Row, Study

# As measured in the paper.
_DIFFUSION = 0.103  # µm²/s
_SLOPE = 0.223  # µm
_SLIP_FREQUENCY = 9.8  # Hz
_FIELD = 4.0  # mT
_MOMENT = 0.5  # pN·µm/mT

_FREQUENCIES = (2, 4, 6, 8, 9, 9.5, 10, 10.5, 11, 12, 14, 17, 20)
_STEPS_PER_TURN = 40


def calibration(study: Study) -> Result:
    roller = isolated_roller(read_settings(PAPER_RUN))
    averages, fit = roller.averages(), fit_repulsion(roller, _DIFFUSION, _SLOPE)
    torque = averages.critical_torque(_SLIP_FREQUENCY)
    figure, (axes,) = new_figure()
    plot_error_map(axes, fit)
    rows = [
        Row("Diffusion along the wall (µm²/s)", f"{_DIFFUSION} (measured)", averages.diffusion),
        Row("Rolling slope (µm)", f"{_SLOPE} (measured)", averages.rolling_slope),
        Row("Error at the paper's repulsion (%)", "11.5", 100 * fit.own_error),
        Row("Critical torque (1e-18 N·m)", "2.0", torque),
        Row("Magnetic moment (1e-16 A·m²)", "5.0", 10 * torque / _FIELD),
        Row("Fitted strength (kT)", "8", fit.strength / roller.kT),
        Row("Fitted range (a)", "0.04", fit.range / roller.radius),
        Row("Error of the fit (%)", "11.5", 100 * fit.error),
    ]
    edge = "The error still falls at the edge of the map: the fit is the softest that is as good."
    return Result(figure, rows, [edge] if fit.at_edge else [])


def frequency(study: Study) -> Result:
    frequencies = np.array((4, 8, 12, 20) if study.quick else _FREQUENCIES, dtype=float)
    count, duration = (16, 1.5) if study.quick else (64, 6.0)
    speeds, errors = np.transpose([_speed(study, f, count, duration) for f in frequencies.tolist()])
    averages = isolated_roller(read_settings(PAPER_RUN)).averages()
    critical = _MOMENT * _FIELD / averages.critical_torque(1.0)

    figure, (axes,) = new_figure()
    fine = np.linspace(0, frequencies[-1], 801)
    theory = averages.rolling_slope * _mean_rotation(fine, critical)
    axes.plot(fine, theory, color=BLUE, label="theory, moment in the field's plane")
    locked = np.array([0, _SLIP_FREQUENCY])
    axes.plot(locked, _SLOPE * locked, "--", color=MEASURED, label="measured slope")
    axes.axvline(_SLIP_FREQUENCY, color=MEASURED, linestyle=":", label="measured slip frequency")
    axes.errorbar(frequencies, speeds, 2 * errors, fmt="o", ms=4, color=INK, label="simulated")
    axes.set(xlabel="frequency of the field $f$ (Hz)", ylabel="mean velocity $V$ (µm/s)")
    axes.set(xlim=(0, None), ylim=(0, None))

    low = frequencies <= 8
    weights = frequencies[low] / np.sum(frequencies[low] ** 2)
    slope = float(weights @ speeds[low]), float(np.linalg.norm(weights * errors[low]))
    best = speeds.argmax()
    rows = [
        Row("Slope up to 8 Hz (µm)", f"{_SLOPE} (measured)", *slope),
        Row("Frequency of the highest V (Hz)", "about 9.8 (measured)", frequencies[best]),
        Row(
            "Highest V (µm/s)", f"about {_SLOPE * _SLIP_FREQUENCY:.1f}", speeds[best], errors[best]
        ),
        Row("V at 20 Hz (µm/s)", "lower", speeds[-1], errors[-1]),
    ]
    notes = [
        f"{count} isolated Brownian rollers for {duration:g} s at each frequency, in 40 G.",
        "The paper's curve is measured, and its moment comes from the measured slip frequency.",
    ]
    return Result(figure, rows, notes)


def _speed(study: Study, frequency: float, count: int, duration: float) -> Estimate:
    dt = 1 / (_STEPS_PER_TURN * max(frequency, 10))
    settings = isolated_rollers(
        {"count": count, "moment": _MOMENT},
        field={"strength": _FIELD, "frequency": frequency},
        run=run_table(dt, duration, 0.1, seed=round(10 * frequency)),
    )
    run = study.simulate(f"frequency_{frequency:g}", settings)
    speeds = np.diff(run.positions[..., 0], axis=0) / np.diff(run.times)[:, None]
    return average(speeds[5:])  # the moment takes a while to fall behind the field


def _mean_rotation(frequencies: Floats, critical: float) -> Floats:
    """By Adler's equation for the lag of the moment behind the field."""
    return frequencies - np.sqrt(np.maximum(frequencies**2 - critical**2, 0))

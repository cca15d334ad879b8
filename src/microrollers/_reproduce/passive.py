"""The short-time diffusion of a passive monolayer, beside measurements."""

import numpy as np

from .._files.trajectory import Trajectory
from .._render.figures import INK, MEASURED, new_figure, plot_band
from .._settings.run_file import settings_from
from ..analysis import diffusion
from ..analysis._survey import survey_run
from .setups import run_table
from .study import Result, Row, Study

_LAG = 0.5  # s, that of the camera
# By area fraction, in µm²/s: a quarter of the squared displacement in that time, divided by it.
# Mackay and Thorneywork, Phys. Rev. X 14, 041016.
_MEASURED = {0.02: 0.0434, 0.16: 0.0366, 0.34: 0.0325, 0.52: 0.0266, 0.66: 0.0185}


def passive(study: Study) -> Result:
    fractions = (0.02, 0.34) if study.quick else tuple(_MEASURED)
    count, duration, skip = (48, 10, 2) if study.quick else (1024, 80, 40)
    rows = []
    for fraction in fractions:
        survey = survey_run(_run(study, fraction, count, duration), skip=skip)
        found = diffusion(survey.paths, survey.interval).short_time
        rows.append(
            Row(f"D at φ = {fraction} (µm²/s)", f"{_MEASURED[fraction]} (measured)", *found)
        )
    values, errors = np.transpose([(row.value, row.error) for row in rows])
    figure, (axes,) = new_figure()
    plot_band(axes, np.array(fractions), values, errors, "simulated", INK, "o-")
    source = "measured by Mackay and Thorneywork"
    axes.plot(list(_MEASURED), list(_MEASURED.values()), "s", color=MEASURED, label=source)
    axes.set(xlabel="area fraction $φ$ (dimensionless)", xlim=(0, None))
    axes.set(ylabel=f"diffusion over {_LAG:g} s (µm²/s)", ylim=(0, 0.05))
    notes = [
        f"{count:,} spheres for {duration} s at each point. The first {skip} s are left out.",
        "The viscosity, 1.4 mPa·s, comes with the data. It is above water's, and may be a fit.",
    ]
    return Result(figure, rows, notes)


def _run(study: Study, fraction: float, count: int, duration: float) -> Trajectory:
    tables = {
        "fluid": {"viscosity": 1.4e-3, "kT": 0.004075},
        "particles": {"radius": 1.395, "weight": 0.0592, "count": count},
        "box": {"area_fraction": fraction},
        "run": run_table(0.05, duration, _LAG),
    }
    return study.simulate(f"passive_{fraction}", settings_from(tables))

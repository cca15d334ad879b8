"""How GMRES converges with each preconditioner."""

import numpy as np

from .._files.trajectory import Trajectory
from .._hydrodynamics.hydrodynamics import Hydrodynamics
from .._hydrodynamics.mobility import residual_history
from .._render.figures import BLUE, FAST, INK, SLOW, new_figure
from .setups import layer, paper_kT, run_table
from .study import Result, Row, Study

_FRACTIONS = 0.4, 0.8, 1.6
# The label, the colour, and what the paper finds at each area fraction.
_PRECONDITIONERS = {
    "none": ("none", INK, ("", "as at 0.4", "as at 0.4")),
    "p1": ("P1", SLOW, ("2 to 3 times fewer", "2 to 3 times fewer", "somewhat fewer")),
    "p2": ("P2", FAST, ("more than P1", "more than P1", "barely fewer than none")),
    "dilu": ("DILU (ours)", BLUE, ("", "", "")),
}
_GRAVITATIONAL_HEIGHT = 0.25  # µm
_TOLERANCE = 1e-6


def gmres(study: Study) -> Result:
    counts = (50, 100) if study.quick else (200, 800, 3200)
    settling = 0.05 if study.quick else 10.0  # s; the latter is the time to diffuse one radius
    figure, panels = new_figure(3)
    rows = []
    for k, (fraction, axes) in enumerate(zip(_FRACTIONS, panels, strict=True)):
        runs = [_settled(study, fraction, count, settling) for count in counts]
        for name, (label, colour, paper) in _PRECONDITIONERS.items():
            for count, run, style in zip(counts[::-1], runs[::-1], ("-", "--", ":"), strict=False):
                history = study.remember(
                    f"{_name(fraction, count, settling)}_{name}", _history, run, name
                )
                axes.semilogy(history, style, color=colour, label=label if style == "-" else "")
                if count == counts[-1]:
                    rows.append(
                        Row(f"Iterations at φ = {fraction}, {label}", paper[k], len(history) - 1)
                    )
        for count, style in zip(counts[::-1], ("-", "--", ":"), strict=False):
            axes.plot([], [], style, color="grey", label=f"$N$ = {count:,}")
        axes.set(xlabel="iteration (count)", ylabel="residual (relative to the first)")
        axes.set(title=f"$φ$ = {fraction}", xlim=(0, None), ylim=(_TOLERANCE, 1))
    note = (
        f"Iterations to a residual of {_TOLERANCE:g}, for random loads on {counts[-1]:,} particles "
        f"that have settled for {settling:g} s. The paper shows 3,200."
    )
    return Result(figure, rows, [note])


def _settled(study: Study, fraction: float, count: int, duration: float) -> Trajectory:
    particles = {"count": count, "weight": paper_kT() / _GRAVITATIONAL_HEIGHT}
    # With all images, packed layers get a grid. The equilibrium does not depend on them.
    run = run_table(0.01, duration, duration)
    settings = layer(particles, fraction, hydrodynamics={"images": None}, run=run)
    return study.simulate(_name(fraction, count, duration), settings)


def _name(fraction: float, count: int, duration: float) -> str:
    return f"gmres_{fraction}_{count}_{duration:g}s"


def _history(run: Trajectory, preconditioner: str) -> list[float]:
    fluid = Hydrodynamics(
        box=run.box, images=1, tolerance=_TOLERANCE, preconditioner=preconditioner
    )
    positions = run.frame(-1).positions
    loads = np.random.default_rng(0).standard_normal((len(positions), 6))
    return residual_history(fluid.at(positions), loads)

"""The resistance of a sphere near the wall: exact, asymptotic and by multiblobs."""

import math

import numpy as np

from .._hydrodynamics.lubrication.resistance import wall_resistance
from .._numerics.arrays import Floats
from .._render.figures import BLUE, INK, SLOW, new_figure
from .resolved import resolved_mobility
from .study import Result, Row, Study

NAMES = ("Xtt", "Ytt", "Ytr", "Xrr", "Yrr")
# The gaps below which the paper uses each formula, and above which it uses multiblobs.
_CUTOFFS = (0.1, 0.01, 0.1, 0.01, 0.1)
_UNITS = ("6πηa", "6πηa", "6πηa^2", "6πηa^3", "6πηa^3")
_GAPS = np.array([0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1])


def wall(study: Study) -> Result:
    blobs = 162 if study.quick else 2562
    resolved = np.array(
        [study.remember(f"wall_{blobs}_{gap}", multiblob_resistance, gap, blobs) for gap in _GAPS]
    )
    gaps = np.geomspace(1e-3, 1, 301)
    exact, asymptotic = wall_resistance(gaps), asymptotic_resistance(gaps)
    errors = 100 * np.abs(asymptotic / exact - 1)
    blob_errors = 100 * np.abs(resolved / wall_resistance(_GAPS) - 1)
    figure, (*panels, summary) = new_figure(3, 2)
    rows = []
    for k, (name, cutoff, axes) in enumerate(zip(NAMES, _CUTOFFS, panels, strict=True)):
        symbol = f"${name[0]}^{{{name[1:]}}}$"
        axes.plot(gaps, exact[:, k], color=INK, label="exact")
        near = gaps <= 3 * cutoff
        axes.plot(gaps[near], asymptotic[near, k], "--", color=SLOW, label="the paper's formula")
        axes.plot(_GAPS, resolved[:, k], "o", color=BLUE, markersize=4, label=f"{blobs:,} blobs")
        axes.axvline(cutoff, color=INK, linestyle=":", linewidth=1, label="the paper's cut-off")
        axes.set(ylabel=f"{symbol} (${_UNITS[k]}$)", yscale="log" if name == "Xtt" else "linear")
        used, beyond = gaps <= cutoff * (1 + 1e-9), cutoff <= _GAPS
        (line,) = summary.plot(gaps[used], errors[used, k], label=symbol)
        summary.plot(_GAPS[beyond], blob_errors[beyond, k], "o:", ms=4, color=line.get_color())
        rows += [
            Row(
                f"{name} at a gap of {cutoff}", f"{asymptotic[used, k][-1]:.4g}", exact[used, k][-1]
            ),
            Row(f"{name}: worst error of the formula (%)", "", errors[used, k].max()),
            Row(f"{name}: worst error of {blobs:,} blobs (%)", "", blob_errors[beyond, k].max()),
        ]
    summary.set(yscale="log", ylim=(1e-3, None), ylabel="error of formula (line), blobs (dots) (%)")
    for axes in figure.axes:
        axes.set(xscale="log", xlabel="gap $h/a - 1$ (radii)")
    note = "Formulas count from a gap of 0.001 to their cut-off, and blobs from there to 1."
    return Result(figure, rows, [note])


def asymptotic_resistance(gaps: Floats) -> Floats:
    """The paper's table, in the columns of `wall_resistance`."""
    log = np.log(gaps)
    return np.column_stack(
        [
            1 / gaps - log / 5 + 0.9713,
            -8 / 15 * log + 0.9588,
            4 / 3 * (log / 10 + 0.1895 - 0.4576 * gaps),
            4 / 3 * (1.2021 - 3 * (math.pi**2 / 6 - 1) * gaps),
            4 / 3 * (-2 / 5 * log + 0.3817 + 1.4578 * gaps),
        ]
    )


def multiblob_resistance(gap: float, blobs: int) -> Floats:
    """In the order and units of `wall_resistance`."""
    resistance = np.linalg.inv(resolved_mobility(np.array([[0, 0, 1.0 + gap]]), blobs))
    return resistance[[2, 0, 0, 5, 4], [2, 0, 4, 5, 4]]

"""The plots of how particles lie in the plane."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from .._numerics.arrays import Ints
from .._render.figures import BLUE, INK, MEASURED, add_legend, plot_band
from ._plots import logarithmic_x, plot_distribution

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._report import Report

_WAVENUMBER, _TIME = "wavenumber in the plane $k$ (1/µm)", "time $t$ (s)"
_CURVES = 5


def plot_pairs(axes: Axes, report: Report) -> None:
    for pairs, label, colour in _both(report, "pairs"):
        plot_band(axes, pairs.distances, pairs.correlation, pairs.error, label, colour)
    _ideal_gas(axes)
    assert report.pairs
    axes.set(xlabel="in-plane distance $r$ (µm)", ylabel="pair correlation $g(r)$")
    axes.set(xlim=(0, report.pairs.distances[-1]), ylim=(0, None))


def plot_structure(axes: Axes, report: Report) -> None:
    for found, label, colour in _both(report, "scattering"):
        plot_band(
            axes, found.wavenumbers, found.structure, found.structure_error, label, colour, ".-"
        )
    _ideal_gas(axes)
    axes.set(xlabel=_WAVENUMBER, ylabel="structure factor $S(k)$", xlim=(0, None), ylim=(0, None))


def plot_scattering(axes: Axes, report: Report) -> None:
    found = report.scattering
    assert found
    wanted = np.geomspace(found.wavenumbers[0], found.wavenumbers[-1], _CURVES + 1)[:-1]
    for k, colour in _some(np.searchsorted(found.wavenumbers, wanted)):
        curve = found.times, found.intermediate[:, k], found.intermediate_error[:, k]
        plot_band(axes, *curve, f"$k$ = {found.wavenumbers[k]:.2g}/µm", colour, ".-")
    axes.set(xlabel=_TIME, ylabel="$F(k, t) / S(k)$", ylim=(-0.2, 1.5), yticks=[0, 0.5, 1])
    logarithmic_x(axes)
    add_legend(axes, loc="upper center", ncols=3)


def plot_wave_diffusion(axes: Axes, report: Report) -> None:
    for found, label, colour in _both(report, "scattering"):
        band = np.fmin(found.diffusion_error, 0.45 * found.diffusion)
        plot_band(axes, found.wavenumbers, found.diffusion, band, label, colour, ".-")
    if (theory := report.hydrodynamic) and report.free_diffusion and (found := report.scattering):
        structure = np.interp(theory.wavenumbers, found.wavenumbers, found.structure)
        expected = report.free_diffusion * theory.function / structure
        axes.plot(
            theory.wavenumbers, expected, "o", color=BLUE, mfc="none", label="$D_0 H(k)/S(k)$"
        )
    if report.short_time_diffusion:
        own = report.short_time_diffusion.value
        axes.axhline(
            own, color=INK, linestyle=":", linewidth=1, label="self-diffusion at short times"
        )
    axes.set(
        xlabel=_WAVENUMBER,
        ylabel="collective diffusion $D(k)$ (µm²/s)",
        yscale="log",
    )
    logarithmic_x(axes)


def plot_hydrodynamic(axes: Axes, report: Report) -> None:
    found = report.hydrodynamic
    assert found
    plot_band(axes, found.wavenumbers, found.function, found.error, "from the mobility", INK, ".-")
    axes.set(
        xlabel=_WAVENUMBER, ylabel="hydrodynamic function $H(k)$", xlim=(0, None), ylim=(0, None)
    )


def plot_variance(axes: Axes, report: Report) -> None:
    for found, label, colour in _both(report, "counts"):
        mean = np.where(found.mean > 0, found.mean, np.nan)
        plot_band(
            axes,
            found.sizes,
            found.variance / mean,
            found.variance_error / mean,
            label,
            colour,
            "o-",
        )
    _ideal_gas(axes)
    axes.set(xlabel="side of the box $L$ (µm)", ylabel="variance of the count over its mean")
    axes.set(ylim=(0, None))
    logarithmic_x(axes)


def plot_changes(axes: Axes, report: Report) -> None:
    found = report.counts
    assert found
    for k, colour in _some(np.flatnonzero((found.change > 0).any(axis=0))):
        band = np.fmin(found.change_error[:, k], 0.45 * found.change[:, k])
        plot_band(
            axes,
            found.times,
            found.change[:, k],
            band,
            f"$L$ = {found.sizes[k]:.3g} µm",
            colour,
            ".-",
        )
    if axes.lines:
        logarithmic_x(axes)
        axes.set_yscale("log")
        low, high = axes.get_ylim()
        axes.set_ylim(low, high * (high / low) ** 0.25)
        add_legend(axes, loc="upper center", ncols=3)
    axes.set(xlabel=_TIME, ylabel="mean squared change of the count in a box")


def plot_hexatic(axes: Axes, report: Report) -> None:
    for found, label, colour in _both(report, "hexatic"):
        plot_distribution(axes, found, label, colour)
    axes.set(xlabel="hexatic order of a particle (|$ψ_6$|)", ylabel="probability density")
    axes.set(xlim=(0, 1), ylim=(0, None))


def plot_clusters(axes: Axes, report: Report) -> None:
    assert report.cluster_sizes
    sizes, share = report.cluster_sizes
    axes.plot(
        sizes,
        np.cumsum(share[::-1])[::-1],
        ".-",
        drawstyle="steps-pre",
        color=INK,
        label="all particles",
    )
    axes.set(xlabel="size of a cluster $s$ (particles)", ylabel="share in clusters of $s$ or more")
    axes.set(ylim=(0, 1.05))
    logarithmic_x(axes)


def plot_fields(axes: Axes, report: Report) -> None:
    from matplotlib import colormaps
    from matplotlib.colors import ListedColormap

    found = report.fields
    assert found
    pale = ListedColormap(colormaps["Blues"](np.linspace(0, 0.7, 256)))  # for the arrows to show
    mesh = axes.pcolormesh(found.x, found.y, found.density.T, cmap=pale, vmin=0, rasterized=True)
    axes.figure.colorbar(mesh, ax=axes, label="mean density (1/µm²)")
    every = slice(None, None, -(-max(found.density.shape) // 24))
    real = np.linalg.norm(found.velocity, axis=2) > 3 * found.velocity_error
    u, v = np.where(real[..., None], found.velocity, np.nan)[every, every].T
    if (typical := np.nanquantile(np.append(np.hypot(u, v), 0), 0.9)) > 0:
        spacing = min(np.diff(found.x)[0], np.diff(found.y)[0]) * (every.step or 1)
        style = {"angles": "xy", "scale_units": "xy", "scale": 1.2 * typical / spacing}
        arrows = axes.quiver(found.x[every], found.y[every], u, v, color=INK, **style)
        key = float(f"{typical:.1g}")
        axes.quiverkey(arrows, 0.1, 1.04, key, f"mean velocity, {key:g} µm/s", labelpos="E")
        axes.set_title(" ")  # room for the key
    axes.set(xlabel="$x$ (µm)", ylabel="$y$ (µm)")
    if 1 / 4 < np.ptp(found.x) / np.ptp(found.y) < 4:
        axes.set_aspect("equal")


def plot_front(axes: Axes, report: Report) -> None:
    for found, label, colour in _both(report, "front"):
        axes.plot(found.times, found.position, color=colour, label=label)
    axes.set(xlabel=_TIME, ylabel="position of the front (µm)")


def plot_fingers(axes: Axes, report: Report) -> None:
    for found, label, colour in _both(report, "front"):
        axes.plot(found.times, found.wavelength, ".", color=colour, label=label)
    axes.set(xlabel=_TIME, ylabel="wavelength of the fingers (µm)", ylim=(0, None))


def _both(report: Report, name: str) -> Iterator[tuple[Any, str, str]]:
    """The report's result, and that of its measured tracks."""
    yield getattr(report, name), "simulated" if report.measured else "all particles", INK
    if (measured := getattr(report.measured, name, None)) is not None:
        yield measured, "measured", MEASURED


def _some(indices: Ints) -> Iterator[tuple[int, Any]]:
    """Each with its colour, from dark to light."""
    from matplotlib import colormaps

    chosen = np.unique(indices).astype(int).tolist()
    return zip(chosen, colormaps["viridis"](np.linspace(0, 0.85, len(chosen))), strict=True)


def _ideal_gas(axes: Axes) -> None:
    axes.axhline(1, color=INK, linestyle=":", linewidth=1, label="ideal gas")

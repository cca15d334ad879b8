"""What a calibration finds, as numbers, text and a plot."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from .._render.figures import BLUE, INK, add_legend, axes_or_new
from .fit import Fit, plot_error_map
from .roller import Roller

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SI_MOMENT = 1e-15  # A·m² in a pN·µm/mT
_LINES = {
    "mean_height": ("mean height", "µm"),
    "diffusion": ("diffusion along the wall", "µm²/s"),
    "rolling_slope": ("rolling slope dV/df", "µm"),
    "critical_torque": ("critical torque", "pN·µm"),
    "magnetic_moment": ("magnetic moment", "A·m²"),
    "error": ("error against measured", ""),
}


@dataclass(frozen=True, kw_only=True)
class Predictions:
    """An isolated roller's averages at equilibrium. Those that lack their measurement are None.

    Attributes:
        mean_height: Of the centre.
        diffusion: Along the wall.
        rolling_slope: Velocity over frequency, below slip.
        critical_torque: That which turns it at the slip frequency.
        magnetic_moment: In A·m².
        error: The root of the summed squares of the relative errors of diffusion and slope.
    """

    mean_height: float
    diffusion: float
    rolling_slope: float
    critical_torque: float | None
    magnetic_moment: float | None
    error: float | None


@dataclass(frozen=True, kw_only=True)
class Fitted(Predictions):
    """The `strength` and `range` of the best soft repulsion, and the averages that it gives."""

    strength: float
    range: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Calibration(Predictions):
    """The result of `calibrate`, with the averages for the run file's own repulsion.

    `print` shows it as the command's table.

    Attributes:
        fit: The same for the fitted repulsion, with its `strength` and `range`, or None.
    """

    fit: Fitted | None
    _roller: Roller = field(compare=False)
    _map: Fit | None = field(compare=False)
    _species: str | None
    _own_units: bool

    def __repr__(self) -> str:
        fit = self.fit and f"; fitted strength {self.fit.strength:.4g}, range {self.fit.range:.4g}"
        return (
            f"<Calibration: mean height {self.mean_height:.4g}, diffusion {self.diffusion:.4g}, "
            f"rolling slope {self.rolling_slope:.4g}{fit or ''}>"
        )

    def __str__(self) -> str:
        columns = [self, self.fit] if self.fit else [self]
        rows = [f"{'':26}{'run file':>11}{'fitted':>11}"] if self.fit else []
        for key, (name, unit) in _LINES.items():
            if getattr(self, key) is not None:
                style = ">11.4g" if unit else ">11.1%"
                cells = "".join(format(getattr(column, key), style) for column in columns)
                rows.append(f"{name:26}{cells} {'' if self._own_units else unit}".rstrip())
        lines = self.run_file_lines
        return "\n".join(rows) + (f"\n\nFor the run file:\n\n{lines}" if lines else "")

    @property
    def run_file_lines(self) -> str:
        """TOML to paste into the run file, with the moment, torque cap and repulsion found."""
        best, tables = self.fit or self, []
        group, drive = "[particles]", "[drive]"
        if self._species is not None:
            group = f"# in the [[species]] named {self._species!r}"
            drive = f"# in the drive of the [[species]] named {self._species!r}"
        if best.magnetic_moment is not None:
            moment = best.magnetic_moment / SI_MOMENT
            tables.append(f"{group}\nmoment = {moment:.4g}  # for rollers driven by a [field]")
        if best.critical_torque is not None:
            tables.append(f"{drive}\nmax_torque = {best.critical_torque:.4g}")
        if fit := self.fit:
            tables.append(
                '[[forces]]  # in place of the present soft repulsion\nkind = "soft_repulsion"\n'
                f"strength = {fit.strength:.4g}  # {fit.strength / self._roller.kT:.3g} kT\n"
                f"range = {fit.range:.4g}"
            )
        return "\n\n".join(tables)

    def summary(self) -> dict[str, Any]:
        """The numbers that were found, as `microrollers calibrate --json` prints them."""
        own = _known({key: getattr(self, key) for key in _LINES})
        fit = self.fit and _known(asdict(self.fit))
        return own | {"fit": fit, "run_file_lines": self.run_file_lines}

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the map of the fit's error or, without a fit, the distribution of heights.

        Args:
            ax: The Matplotlib axes to draw into; by default those of a new figure.

        Returns:
            Those axes.
        """
        axes = axes_or_new(ax)
        if self._map is not None:
            plot_error_map(axes, self._map, self._own_units)
            return axes
        density = self._roller.density()
        first, last = np.flatnonzero(density > 1e-3 * density.max())[[0, -1]]
        heights = self._roller.heights[first : last + 1]
        axes.plot(heights, density[first : last + 1], color=INK, label="Gibbs-Boltzmann")
        axes.axvline(self.mean_height, color=BLUE, linestyle="--", label="mean")
        length, inverse = ("", "") if self._own_units else (" (µm)", " (1/µm)")
        axes.set(xlabel=f"height $h${length}", ylabel=f"$P(h)${inverse}", ylim=(0, None))
        add_legend(axes)
        return axes


def _known(numbers: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in numbers.items() if value is not None}

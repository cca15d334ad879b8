"""Everything that an analysis has found, and the ways to look at it."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import InputError
from .._files.extras import require
from .._files.text import PathLike
from .._numerics.arrays import Floats
from .._render.figures import add_legend, axes_or_new
from .._schema.table import suggestion
from ._averages import Estimate, time_average
from ._distributions import JointDistribution, Split
from ._hydrodynamic import HydrodynamicFunction
from ._lanes import Lanes, Switching
from ._layer import Structure
from ._motion import Displacements
from ._output import describe, write_all
from ._quantities import OF_LANES, QUANTITIES
from ._results import RESULTS, Columns
from ._survey import Means

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Report(Means, Structure):
    """The statistics of a run or of tracks. What the data do not hold is None.

    Each mean of the `summary` is an attribute too, an `Estimate`; those of lanes are in
    `switching`. `print` shows them all.

    Attributes:
        lag: The time over which velocities were taken: a whole number of frames.
        radius: The mean one.
        history: Rows of time and mean velocity.
        caps: The torque caps of the drives.
        joint: The density of velocity and height.
        boltzmann: The density of a lone sphere's height, in the bins of `height`.
        free_diffusion: kT/(6πηa), with the `hydrodynamic` function.
        rolling: Whether the particles are driven to roll, or seen to drift.
        species: A report for each species, if they were asked for.
        measured: That of the tracks to compare with.
        notes: What to know before trusting the numbers.
    """

    lag: float
    radius: float | None
    caps: tuple[float, ...]
    history: Floats
    velocity: Split
    height: Split | None
    torque: Split | None
    tilt: Split | None = None
    joint: JointDistribution | None
    lanes: Lanes | None
    switching: Switching | None
    displacements: Displacements
    notes: tuple[str, ...]
    short_time_diffusion: Estimate | None = None
    long_time_diffusion: Estimate | None = None
    boltzmann: Floats | None = None
    hydrodynamic: HydrodynamicFunction | None = None
    free_diffusion: float | None = None
    rolling: bool = True
    species: dict[str, Report] = field(default_factory=dict)
    measured: Report | None = None

    def __repr__(self) -> str:
        return (
            f"<Report of {self.particles:,} particles over {self.duration:.4g} s: "
            f"mean velocity {self.mean_velocity} µm/s, {len(self.plots)} plots>"
        )

    def __str__(self) -> str:
        others = self.species | ({"measured tracks": self.measured} if self.measured else {})
        return "\n\n".join([describe(self), *(f"{k}:\n{describe(r)}" for k, r in others.items())])

    @property
    def diffusion(self) -> Estimate | None:
        """Across the rolling direction, over the time nearest to the lag."""
        moved = self.displacements
        if not len(moved.times):
            return None
        k = np.argmin(np.abs(moved.times - self.lag))
        twice = 2 * moved.times[k]
        return Estimate(float(moved.across[k] / twice), float(moved.across_error[k] / twice))

    @property
    def structure_peak(self) -> Estimate | None:
        """The highest S(k) above an eighth of the largest k: the peak that neighbours make."""
        if (found := self.scattering) is None:
            return None
        least = found.structure - 2 * np.nan_to_num(found.structure_error)
        k = np.nanargmax(least * (found.wavenumbers >= found.wavenumbers[-1] / 8))
        return Estimate(float(found.structure[k]), float(found.structure_error[k]))

    @property
    def front_velocity(self) -> Estimate | None:
        """That of the front's position."""
        if self.front is None or len(self.front.times) < 2:
            return None
        return time_average(np.diff(self.front.position), np.diff(self.front.times))

    @property
    def finger_wavelength(self) -> Estimate | None:
        """The mean over the frames that show fingers."""
        found = np.empty(0) if self.front is None else self.front.wavelength
        found = found[~np.isnan(found)]
        return time_average(found) if len(found) else None

    @property
    def plots(self) -> tuple[str, ...]:
        """The names that `plot` and `table` take for this report."""
        return tuple(name for name, result in RESULTS.items() if result.columns(self) is not None)

    def summary(self) -> dict[str, Any]:
        """The plain numbers. The error of each stands under its name with `_error` added."""
        names = "particles", "frames", "duration", "lag", "ceiling"
        summary: dict[str, Any] = {name: getattr(self, name) for name in names}
        summary |= {"direction": self.direction.tolist()} | _with_errors(self, *QUANTITIES)
        summary["lanes"] = self.lanes and {
            "slow": list(self.lanes.slow),
            "fast": list(self.lanes.fast),
            **_with_errors(self.switching, *OF_LANES),
        }
        summary["species"] = {name: part.summary() for name, part in self.species.items()} or None
        return summary | {
            "notes": list(self.notes),
            "measured": self.measured and self.measured.summary(),
        }

    def plot(self, name: str, ax: Axes | None = None) -> Axes:
        """Draw one of the `plots`, into `ax` or a new figure, with any measured tracks over it."""
        self._columns(name)
        RESULTS[name].plot(axes := axes_or_new(ax), self)
        if axes.get_legend() is None:
            add_legend(axes)
        return axes

    def table(self, name: str) -> Any:
        """The numbers of one of the `plots`, as a pandas DataFrame."""
        return require("pandas", "files", "Making a DataFrame").DataFrame(self._columns(name))

    def save(self, folder: PathLike, *, format: str = "png", dpi: float | None = None) -> None:
        """Write the summary, and a figure and a table for each plot.

        Args:
            folder: It is made if need be. An earlier analysis in it is replaced, and no other file.
            format: "png", "pdf" or "svg".
            dpi: Dots per inch.
        """
        write_all(self, Path(folder), format, dpi)

    def _columns(self, name: str) -> Columns:
        if name not in self.plots:
            raise InputError(f"This report has no {name!r}. {suggestion(name, self.plots)}")
        columns = RESULTS[name].columns(self)
        assert columns is not None
        return columns


def _with_errors(holder: object, *names: str) -> dict[str, float | None]:
    numbers = {}
    for name in names:
        numbers[name], numbers[f"{name}_error"] = getattr(holder, name) or (None, None)
    return numbers

"""`calibrate`: a run file against measurements on isolated rollers."""

import os
from pathlib import Path
from typing import Any

from .._checks.diagnostics import lacking_python
from .._errors import InputError
from .._files.atomic import check_destination
from .._files.text import PathLike
from .._notices import log, note
from .._render.figures import checked_dpi, format_of, new_figure, save_figure
from .._schema import units
from .._schema.values import brief, number
from .._settings.base_units import has_own_units
from .._settings.overrides import Overrides, as_texts
from .._settings.root import Settings
from .._settings.run_file import read_settings, read_tables
from .fit import fit_repulsion
from .result import SI_MOMENT, Calibration, Fitted
from .roller import Averages, isolated_roller

_DIFFUSIVITY = units.Dimension("a diffusion coefficient", "um^2/s", '"0.103 um^2/s"')


def calibrate(
    run_file: PathLike | Settings,
    *,
    overrides: Overrides = (),
    species: str | None = None,
    slip_frequency: float | str | None = None,
    field: float | str | None = None,
    diffusion: float | str | None = None,
    rolling_slope: float | str | None = None,
    range: float | str | None = None,
    output: PathLike | None = None,
    dpi: float | None = None,
) -> Calibration:
    """Average over an isolated roller's heights, and fit its repulsion to measurements.

    No simulation is run. Measurements are plain numbers in Hz, mT, µm²/s and µm, or texts with a
    unit, such as "40 G".

    Args:
        run_file: Its path, or `Settings`. It gives the fluid, the particles and the wall's forces.
        overrides: Changes to the file, as in `Simulation.from_file`.
        species: Take this species' radius, weight and forces.
        slip_frequency: Where rollers stop following the field. It gives the critical torque.
        field: The field's strength at that slip. It gives the magnetic moment.
        diffusion: The measured coefficient along the wall, to fit the soft repulsion.
        rolling_slope: The measured velocity over frequency, which that fit needs too.
        range: The Debye length, if it is known. The strength alone is then fitted.
        output: A .png, .pdf or .svg file for the result's `plot`.
        dpi: Its dots per inch.

    Returns:
        The averages and the fit.

    Raises:
        InputError: If a measurement or the settings cannot be used.
    """
    frequency = _measured(slip_frequency, "slip_frequency", units.FREQUENCY)
    flux = _measured(field, "field", units.FLUX_DENSITY)
    spread = _measured(diffusion, "diffusion", _DIFFUSIVITY)
    slope = _measured(rolling_slope, "rolling_slope", units.LENGTH)
    reach = _measured(range, "range", units.LENGTH)
    if flux and not frequency:
        raise InputError("The moment follows from `field` and `slip_frequency`. Give both.")
    if (spread or slope or reach) and not (spread and slope):
        raise InputError("The fit needs `diffusion` and `rolling_slope`. Give both.")
    settings = _settings(run_file, overrides)
    checked_dpi(dpi)
    if output is not None:
        format_of(Path(output))
        source = Path() if isinstance(run_file, Settings) else Path(run_file)
        check_destination(Path(output), source, overwrite=True)

    def numbers(averages: Averages, error: float | None) -> dict[str, Any]:
        torque = frequency and averages.critical_torque(frequency)
        found = {"critical_torque": torque, "error": error} | averages._asdict()
        del found["rotational_mobility"]
        return found | {"magnetic_moment": torque and flux and SI_MOMENT * torque / flux}

    roller = isolated_roller(settings, species)
    fit = fitted = None
    if spread and slope:
        fit = fit_repulsion(roller, spread, slope, reach)
        fitted = Fitted(**numbers(fit.averages, fit.error), strength=fit.strength, range=fit.range)
    result = Calibration(
        **numbers(roller.averages(), fit.own_error if fit else None),
        fit=fitted,
        _roller=roller,
        _map=fit,
        _species=species,
        _own_units=has_own_units(settings),
    )
    _give_caveats(result, settings)
    if output is not None:
        figure, (axes,) = new_figure()
        result.plot(axes)
        save_figure(figure, output, dpi)
    return result


def _measured(value: Any, name: str, dimension: units.Dimension) -> float | None:
    try:
        return None if value is None else number(dimension, "positive", absolute=True)(value)
    except ValueError as error:
        raise InputError(f"`{name}`: {str(error).rstrip('.')}.") from None


def _settings(source: object, overrides: Overrides) -> Settings:
    if isinstance(source, Settings):
        if overrides:
            raise InputError("overrides change a run file. Give its path, or change the Settings.")
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"Cannot calibrate {brief(source)}. Give the path of a run file, or Settings such as "
            "simulation.settings."
        )
    # No step is taken here, so the run file need not have a [run] table.
    filler = [] if "run" in read_tables(source) else ["run.dt=1"]
    return read_settings(source, [*filler, *as_texts(overrides)])


def _give_caveats(result: Calibration, settings: Settings) -> None:
    if result._map and result._map.at_edge:
        log.warning(
            "The error still falls at the edge of the map, so the measurements do not pin the "
            "repulsion down. Unless the range is given, the fit is the softest repulsion that is "
            "about as good as the best."
        )
    for warning in lacking_python(settings, ()):
        log.warning(warning)
    if any(t.radii or t.polydispersity for t in (settings.particles, *settings.species)):
        note(f"These averages are for one sphere of radius {result._roller.radius:g}.")
    if settings.species and result._species is None:
        note("These averages are for a sphere as in [particles]. Name a species for another.")
    if result.rolling_slope < 0:
        note("The rolling slope is negative: by the ceiling, a drive rolls a sphere the other way.")
    if settings.flow is not None:
        note("These averages are for fluid at rest, without the run file's flow.")
    if settings.hydrodynamics.lubrication == "none":
        log.warning("These averages include the wall's lubrication, which the run file turns off.")

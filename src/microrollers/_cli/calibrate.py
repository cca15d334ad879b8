"""`microrollers calibrate`."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .._calibration.fit import Fit, fit_repulsion, plot_error_map
from .._calibration.roller import Averages, isolated_roller
from .._checks.diagnostics import lacking_python
from .._errors import InputError
from .._files.atomic import check_destination
from .._render.figures import new_figure, save_figure
from .._schema import units
from .._schema.values import number
from .._settings.base_units import has_own_units
from .._settings.root import Settings
from .._settings.run_file import read_settings, read_tables
from .console import print_json, say, warn
from .options import add_set_option

_DIFFUSIVITY = units.Dimension("a diffusion coefficient", "um^2/s", '"0.103 um^2/s"')
_SI_MOMENT = 1e-15  # A·m² in a pN·µm/mT
_LINES = {
    "mean_height": ("mean height", "µm"),
    "diffusion": ("diffusion along the wall", "µm²/s"),
    "rolling_slope": ("rolling slope dV/df", "µm"),
    "critical_torque": ("critical torque", "pN·µm"),
    "magnetic_moment": ("magnetic moment", "A·m²"),
    "error": ("error against measured", ""),
}


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("run_file", type=Path, help="gives the fluid, the particles and the wall's repulsion")
    add_set_option(parser)
    add("--species", metavar="NAME", help="take this species' weight, height traps and wall forces")
    add("--json", action="store_true", help="print the results as JSON")
    add = parser.add_argument_group(
        'measurements, as plain numbers or with units ("40 G")'
    ).add_argument
    for flag, dimension, name, meaning in [
        ("--slip-frequency", units.FREQUENCY, "HZ", "gives the critical torque"),
        ("--field", units.FLUX_DENSITY, "MILLITESLA", "the field at that slip; gives the moment"),
        ("--diffusion", _DIFFUSIVITY, "UM2_PER_S", "along the wall; to fit the soft repulsion"),
        ("--rolling-slope", units.LENGTH, "UM", "velocity over frequency; for that fit too"),
        ("--range", units.LENGTH, "UM", "the Debye length, if known: fit the strength alone"),
    ]:
        add(flag, type=_quantity(dimension), metavar=name, help=meaning)
    default = Path("calibration.png")
    meaning = f"the fit's map of the error (default: {default})"
    parser.add_argument("-o", "--output", type=Path, default=default, metavar="FILE", help=meaning)


def execute(arguments: Namespace) -> None:
    _check(arguments)
    settings = _settings(arguments)
    roller = isolated_roller(settings, arguments.species)
    results = _numbers(roller.averages(), arguments)
    fitted = None
    if arguments.diffusion:
        fit = fit_repulsion(roller, arguments.diffusion, arguments.rolling_slope, arguments.range)
        results["error"] = fit.own_error
        fitted = {"strength": fit.strength, "range": fit.range, "error": fit.error}
        fitted |= _numbers(fit.averages, arguments)
        _show_map(fit, arguments.output)
    for warning in lacking_python(settings, ()):
        warn(warning)
    if any(t.radii or t.polydispersity for t in (settings.particles, *settings.species)):
        say(f"These averages are for one sphere of radius {roller.radius:g}.")
    if settings.species and arguments.species is None:
        say("These averages are for a sphere as in [particles]. Choose another with --species.")
    if results["rolling_slope"] < 0:
        say("The rolling slope is negative: by the ceiling, a drive rolls a sphere the other way.")
    if settings.flow is not None:
        say("These averages are for fluid at rest, without the run file's flow.")
    if settings.hydrodynamics.lubrication == "none":
        warn("These averages include the wall's lubrication, which the run file turns off.")
    lines = _run_file_lines(fitted or results, roller.kT, arguments.species)
    if arguments.json:
        print_json(results | {"fit": fitted, "run_file_lines": lines})
    else:
        table = _table(results, fitted, labelled=not has_own_units(settings))
        print(table + (f"\n\nFor the run file:\n\n{lines}" if lines else ""))


def _check(arguments: Namespace) -> None:
    if arguments.field and not arguments.slip_frequency:
        raise InputError("The moment follows from --field and --slip-frequency. Give both.")
    if arguments.diffusion or arguments.rolling_slope or arguments.range:
        if not (arguments.diffusion and arguments.rolling_slope):
            raise InputError("The fit needs --diffusion and --rolling-slope. Give both.")
        if arguments.output.suffix.lower() not in (".png", ".pdf", ".svg"):
            raise InputError(f"{arguments.output} names no picture. End it in .png, .pdf or .svg.")
        check_destination(arguments.output, arguments.run_file, overwrite=True)


def _settings(arguments: Namespace) -> Settings:
    """No step is taken here, so the run file need not have a [run] table."""
    filler = [] if "run" in read_tables(arguments.run_file) else ["run.dt=1"]
    return read_settings(arguments.run_file, [*filler, *arguments.overrides])


def _numbers(averages: Averages, arguments: Namespace) -> dict[str, Any]:
    numbers = {name: value for name, value in averages._asdict().items() if name in _LINES}
    if arguments.slip_frequency:
        numbers["critical_torque"] = averages.critical_torque(arguments.slip_frequency)
    if arguments.field:
        numbers["magnetic_moment"] = _SI_MOMENT * numbers["critical_torque"] / arguments.field
    return numbers


def _show_map(fit: Fit, path: Path) -> None:
    figure, (axes,) = new_figure()
    plot_error_map(axes, fit)
    save_figure(figure, path)
    say(f"The map of the error is in {path}.")
    if fit.at_edge:
        warn(
            "The error still falls at the edge of the map, so the measurements do not pin the "
            "repulsion down. Unless --range fixes the Debye length, the fit is the softest "
            "repulsion that is about as good as the best."
        )


def _table(results: dict[str, float], fitted: dict[str, float] | None, labelled: bool) -> str:
    columns = [results, fitted] if fitted else [results]
    rows = [f"{'':26}{'run file':>11}{'fitted':>11}"] if fitted else []
    for key, (name, unit) in _LINES.items():
        if key in results:
            cells = "".join(format(c[key], ">11.4g" if unit else ">11.1%") for c in columns)
            rows.append(f"{name:26}{cells} {unit if labelled else ''}".rstrip())
    return "\n".join(rows)


def _run_file_lines(numbers: dict[str, float], kT: float, species: str | None) -> str:
    tables = []
    group, drive = "[particles]", "[drive]"
    if species is not None:
        group = f"# in the [[species]] named {species!r}"
        drive = f"# in the drive of the [[species]] named {species!r}"
    if "magnetic_moment" in numbers:
        moment = numbers["magnetic_moment"] / _SI_MOMENT
        tables.append(f"{group}\nmoment = {moment:.4g}  # for rollers driven by a [field]")
    if "critical_torque" in numbers:
        tables.append(f"{drive}\nmax_torque = {numbers['critical_torque']:.4g}")
    if "strength" in numbers:
        tables.append(
            '[[forces]]  # in place of the present soft repulsion\nkind = "soft_repulsion"\n'
            f"strength = {numbers['strength']:.4g}  # {numbers['strength'] / kT:.3g} kT\n"
            f"range = {numbers['range']:.4g}"
        )
    return "\n\n".join(tables)


def _quantity(dimension: units.Dimension) -> Callable[[str], float]:
    def read(word: str) -> float:
        try:
            return number(dimension, "positive", absolute=True)(word)
        except ValueError as error:
            raise ArgumentTypeError(str(error)) from None

    return read

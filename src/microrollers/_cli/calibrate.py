"""`microrollers calibrate`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from .._calibration.calibrate import calibrate
from .console import print_json, say
from .options import add_dpi_option, add_set_option, naming_flags

_MAP = Path("calibration.png")
_MEASUREMENTS = {
    "slip_frequency": ("HZ", "gives the critical torque"),
    "field": ("MILLITESLA", "the field at that slip; gives the moment"),
    "diffusion": ("UM2_PER_S", "along the wall; to fit the soft repulsion"),
    "rolling_slope": ("UM", "velocity over frequency; for that fit too"),
    "range": ("UM", "the Debye length, if known: fit the strength alone"),
}


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("run_file", type=Path, help="gives the fluid, the particles and the wall's repulsion")
    add_set_option(parser)
    add("--species", metavar="NAME", help="take this species' weight, height traps and wall forces")
    add("--json", action="store_true", help="print the results as JSON")
    group = parser.add_argument_group('measurements, as plain numbers or with units ("40 G")')
    for name, (unit, meaning) in _MEASUREMENTS.items():
        group.add_argument("--" + name.replace("_", "-"), metavar=unit, help=meaning)
    meaning = f"the fit's map of the error (default: {_MAP}) or, with no fit, the heights"
    add(
        "-o",
        "--output",
        type=Path,
        default=_MAP,
        metavar="FILE",
        help=f"{meaning}, as .png, .pdf or .svg",
    )
    add_dpi_option(parser)


def execute(arguments: Namespace) -> None:
    options = {k: getattr(arguments, k) for k in (*_MEASUREMENTS, "overrides", "species", "dpi")}
    unasked = arguments.output is _MAP and not arguments.diffusion
    output = None if unasked else arguments.output
    with naming_flags():
        result = calibrate(arguments.run_file, **options, output=output)
    if output:
        shown = "map of the error" if result.fit else "distribution of heights"
        say(f"The {shown} is in {output}.")
    if arguments.json:
        print_json(result.summary())
    else:
        print(result)

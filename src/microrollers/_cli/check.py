"""microrollers check: what to verify before starting a run."""

import argparse
import math
from dataclasses import asdict
from typing import Any

import numpy as np
from rich.filesize import decimal

from .._checks.diagnostics import warnings_for
from .._checks.scales import scales_of
from .._core.spheres import covered_area
from .._forces.flow import strongest_profile
from .._hydrodynamics.bodies.mobility import hydrodynamic_radius
from .._hydrodynamics.costs import estimate
from .._model.system import System
from .._numerics.arrays import Floats
from .._settings.base_units import has_own_units
from .._settings.run_file import opened_run_file
from .._simulation.continuing import new_system
from .._starts.sizes import described
from .console import print_json, warn
from .options import add_continue_option, add_set_option

# A frame holds exact and viewer's positions and orientations, images, and three loads.
_FRAME_BYTES_A_PARTICLE = 132
_FRAME_BYTES = 1100  # its index entries and its line of the log
_CHECKPOINT_BYTES_A_PARTICLE = 56


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run_file", metavar="run.toml", help="the run file")
    add_set_option(parser)
    add_continue_option(parser)
    parser.add_argument("--json", action="store_true", help="print the figures as one JSON object")


def execute(arguments: argparse.Namespace) -> None:
    with opened_run_file(arguments.run_file, arguments.overrides) as settings:
        system = new_system(settings, (), arguments.continue_from)
    figures = _figures(system)
    if arguments.json:
        print_json(figures)
    else:
        for label, text in _lines(system, figures).items():
            print(f"{label:22}{text}")
    for warning in figures["warnings"]:
        warn(warning)


def _figures(system: System) -> dict[str, Any]:
    run, start = system.settings.run, system.start
    count, frames = len(start.positions), run.steps // run.save_every + 1
    seconds_a_step, memory = estimate(system.mobility(start))
    radii, ceiling, flow = start.radii, system.settings.ceiling, system.settings.flow
    covered = covered_area(system.roster.covers) / math.prod(start.box)
    return {
        "particles": count,
        "species": dict(zip(start.species_names, np.bincount(start.species), strict=True)),
        "radii": {"least": radii.min(), "mean": radii.mean(), "most": radii.max()},
        "shapes": _shapes(system),
        "box": start.box,
        "area_fraction": covered or None,
        "ceiling": ceiling and ceiling.height,
        "sealed": system.domain.sealed,
        "wall_shear_rate": flow and strongest_profile(flow, system.domain.ceiling).linear,
        "kT": system.kT,
        "contact_strength": system.settings.contact.strength,
        **asdict(scales_of(system)),
        "dt": run.dt,
        "simulated_time": run.steps * run.dt,
        "frames": frames,
        "expected_seconds": seconds_a_step * run.steps,
        "memory_bytes": int(memory),
        "disk_bytes": frames * (_FRAME_BYTES + count * _FRAME_BYTES_A_PARTICLE)
        + count * _CHECKPOINT_BYTES_A_PARTICLE,
        "warnings": warnings_for(system),
    }


def _shapes(system: System) -> dict[str, dict[str, float]]:
    """Of each species of bodies, at its nominal size."""
    return {
        name: {
            "blobs" if body.blobs else "beads": len(body.radii),
            "hydrodynamic_radius": hydrodynamic_radius(body, system.suspension.lubrication),
            "volume": kind.form.volume,
            "weight": kind.weight,
        }
        for name, kind in zip(system.roster.names, system.roster.kinds, strict=True)
        if not (body := kind.form.body).is_sphere
    }


def _lines(system: System, figures: dict[str, Any]) -> dict[str, str]:
    run, suspension = system.settings.run, system.suspension
    radius = suspension.radii[(suspension.resting * suspension.moving).argmax()]  # the heaviest's
    own_units = has_own_units(system.settings)
    um, s, energy = ("", "", "") if own_units else (" µm", " s", " pN·µm")
    sizes = [system.start.radii[system.start.species == k] for k in range(len(figures["species"]))]
    groups = [f"{count:,} {name}" for name, count in figures["species"].items()]
    species = f"{', '.join(groups)}, of radius {_size(system.start.radii, um)}"
    if len(groups) > 1 and np.ptp(system.start.radii):
        each = zip(groups, sizes, strict=True)
        species = "; ".join(f"{group}, of radius {_size(radii, um)}" for group, radii in each)
    shapes = [
        f"{name}: {shape.get('blobs') or shape['beads']:,} {next(iter(shape))}, "
        f"hydrodynamic radius {shape['hydrodynamic_radius']:.3g}{um}"
        for name, shape in figures["shapes"].items()
    ]
    box = " by ".join("open" if math.isinf(side) else f"{side:.4g}{um}" for side in figures["box"])
    if figures["area_fraction"]:
        box += f", area fraction {figures['area_fraction']:.3g}"
    height, relaxation = figures["gravitational_height"], figures["relaxation_time"]
    strength, kT = figures["contact_strength"], system.kT
    at_wall = system.settings.contact.wall_strength
    lines = {
        "Units": "those of the run file" if own_units else "µm, s, pN",
        "Particles": species,
        **({"Shapes": "; ".join(shapes)} if shapes else {}),
        "Box": box,
        **_cell_lines(system, figures, um, s),
        "kT": f"{system.kT:.4g}{energy}",
        "Contact strength": f"{strength:.4g}{energy}"
        + (f" = {strength / kT:.3g} kT" if kT else "")
        + ("" if at_wall is None else f"; at the wall, {at_wall:.4g}{energy}"),
        "Gravitational height": height and f"{height:.3g}{um} = {height / radius:.3g} radii",
        "Diffusion time": figures["diffusion_time"] and f"{figures['diffusion_time']:.3g}{s}",
        "Péclet number": figures["peclet_number"] and f"{figures['peclet_number']:.4g}",
        "Stiffest force": relaxation
        and f"{figures['stiffest_force']}, relaxing in {relaxation:.2g}{s}; "
        f"dt is {run.dt / relaxation:.2g} of that (keep it below 2)",
        "Simulated time": f"{figures['simulated_time']:g}{s} in {run.steps:,} steps"
        + (f", from {run.start_time:g}{s}" if run.start_time else ""),
        "Expected time": f"about {_duration(figures['expected_seconds'])}",
        "Memory": f"about {decimal(figures['memory_bytes'])}",
        "Disk": f"about {decimal(figures['disk_bytes'])} for {figures['frames']:,} frames",
    }
    return {label: text or "not applicable" for label, text in lines.items()}


def _cell_lines(system: System, figures: dict[str, Any], um: str, s: str) -> dict[str, str]:
    lines = {}
    if ceiling := figures["ceiling"]:
        ends = "sealed" if figures["sealed"] else "with open ends"
        lines["Ceiling"] = (
            f"at {ceiling:.4g}{um} = {ceiling / system.start.radius:.3g} radii, {ends}"
        )
    if (rate := figures["wall_shear_rate"]) is not None:
        lines["Flow"] = f"a shear rate of up to {rate:.4g}{s and '/s'} at the wall"
    return lines


def _size(radii: Floats, unit: str) -> str:
    spread = f" (mean {radii.mean():.4g}, spread {radii.std() / radii.mean():.1%})"
    return described(radii) + unit + (spread if np.ptp(radii) else "")


def _duration(seconds: float) -> str:
    for name, length in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {name}"
    return f"{math.ceil(seconds)} s"

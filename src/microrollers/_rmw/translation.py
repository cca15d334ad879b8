"""Translate RigidMultiblobsWall's input into a run file, and say what is lost on the way."""

import math
import os
import re
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from .._errors import InputError
from .._files.toml import toml_text
from .._model.system import build_system
from .._schema.table import SettingsError
from .._settings.overrides import apply_override
from .._settings.root import FORMAT_VERSION
from .._settings.run_file import settings_from
from .input import RmwInput, Structure

# What follows each key of the run file as its comment.
_SOURCES = {
    ("fluid", "viscosity"): "eta",
    ("particles", "radius"): "blob_radius, or that of the vertex file",
    ("species", "radius"): "from the vertex file",
    ("particles", "weight"): "g, a force, for each blob",
    ("species", "weight"): "g for each blob",
    ("drive", "frequency"): "omega_one_roller",
    ("particles", "file"): "structure",
    ("species", "file"): "structure",
    ("box", "size"): "periodic_length; inf is an open axis",
    ("hydrodynamics", "images"): "as in RMW; remove it to be fully periodic",
    ("hydrodynamics", "tolerance"): "solver_tolerance",
    ("contact", "strength"): "repulsion_strength_firm",
    ("contact", "delta"): "firm_delta",
    ("forces", "strength"): "repulsion_strength(_wall)",
    ("forces", "range"): "debye_length(_wall)",
    ("run", "steps"): "n_steps",
    ("run", "save_every"): "n_save",
}
_NOT_CARRIED = {
    "body_body_force_torque_implementation": "a potential between bodies that is in RMW's scripts",
    "tilt_angle": "which RMW's scripts apply. Use [gravity] for a tilted wall",
    "slip_file": "a slip for every blob of the run. Give each species its own slip",
    "force_file": "a load for every body. Write it as a force in Python",
    "velocity_file": "a velocity for every body",
}
_CUT_OFF = 4.5
_SMALLEST_GAP = 0.01


def translate(source: Path, folder: Path, overrides: Sequence[str]) -> tuple[str, list[str]]:
    """The text of a run file that is to lie in `folder`, and the notes that head it."""
    rmw = RmwInput(source)
    _refuse_other_models(rmw)
    tables = _tables(rmw, folder)
    lost = list(_lost_forces(rmw))
    differences = list(_differences(rmw))
    for override in overrides:
        apply_override(tables, override)
    try:
        build_system(settings_from(tables, folder))
    except SettingsError as error:
        raise InputError(
            f"{source} gives a run that is not valid:\n{error}\nCorrect the file, or use --set."
        ) from None
    notes = [*lost, *_omissions(tables), *differences, *_keys(rmw)]
    heading = [f"Imported from {source.name}, an input file of RigidMultiblobsWall (RMW).", *notes]
    if overrides:
        heading.append(f"Then set: {', '.join(overrides)}")
    comment = "\n#\n".join(
        textwrap.fill(note, 100, initial_indent="# ", subsequent_indent="# ") for note in heading
    )
    return f"{comment}\n\n{toml_text(tables, _SOURCES)}", notes


def _tables(rmw: RmwInput, folder: Path) -> dict[str, Any]:
    radius = rmw.number("blob_radius", "1")
    tables: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "fluid": {"viscosity": rmw.number("eta", "1"), "kT": rmw.number("kT", "1")},
        "particles": {"radius": radius, "weight": rmw.number("g", "1")},
    }
    groups = [_group(structure, tables["particles"], folder) for structure in rmw.structures]
    if len(groups) == 1:
        tables["particles"] |= groups[0]
    else:
        tables["species"] = [{"name": f"structure{k}", **group} for k, group in enumerate(groups)]
    periods = rmw.numbers("periodic_length", "0 0 0")[:2]
    if max(periods) > 0:
        tables["box"] = {"size": [period if period > 0 else math.inf for period in periods]}
    tables["hydrodynamics"] = {"images": 1, "tolerance": rmw.number("solver_tolerance", "1e-8")}
    tables["contact"] = {
        "strength": rmw.number("repulsion_strength_firm", "0"),
        "delta": rmw.number("firm_delta", "0.01"),
    }
    tables |= _drive(rmw)
    tables["forces"] = list(_soft_repulsions(rmw))
    tables["run"] = {
        "dt": rmw.number("dt", "0"),
        "steps": rmw.whole("n_steps", "0"),
        "save_every": rmw.whole("n_save", "1"),
    }
    if rmw.has("seed"):
        tables["run"]["seed"] = rmw.whole("seed", "1")
    return tables


def _group(structure: Structure, common: dict[str, Any], folder: Path) -> dict[str, Any]:
    group: dict[str, Any] = {"file": _file(structure.clones, folder)}
    # In RMW a blob weighs g whatever its size.
    if not structure.is_sphere:
        group["shape"] = {"blobs": _file(structure.vertex, folder), "blob_radius": common["radius"]}
        group["weight"] = common["weight"] * len(structure.rows)
        if structure.rows.shape[1] > 3:
            group["centre_of_mass"] = structure.rows[:, :3].mean(axis=0).tolist()
    elif structure.radius not in (None, common["radius"]):
        group |= {"radius": structure.radius, "weight": common["weight"]}
    if structure.slip:
        group["slip"] = _file(structure.slip, folder)
    return group | ({"fixed": True} if structure.fixed else {})


def _file(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.resolve().as_posix()


def _drive(rmw: RmwInput) -> dict[str, Any]:
    """That of RMW's rollers, as a table under its name; or nothing."""
    omega = rmw.numbers("omega_one_roller", "0 0 0") if rmw.has("omega_one_roller") else [0.0]
    if not (rate := math.hypot(*omega)):
        return {}
    kind = "spin" if rmw.words("free_kinematics", "True")[0].lower() == "false" else "torque"
    axis = [component / rate for component in omega]
    return {"drive": {"kind": kind, "frequency": rate / (2 * math.pi), "axis": axis}}


def _refuse_other_models(rmw: RmwInput) -> None:
    if rmw.has("articulated"):
        rmw.refuse("articulated", "microrollers has no articulated bodies, only rigid ones")
    if rmw.has("domain") and (domain := rmw.words("domain", "")[0]) != "single_wall":
        rmw.refuse("domain", f"the domain is {domain}, and microrollers always has a no-slip wall")
    for key in "mobility_blobs_implementation", "mobility_vector_prod_implementation":
        if rmw.has(key) and re.search("no_wall|free_surface", name := rmw.words(key, "")[0]):
            rmw.refuse(key, f"{name} is for a fluid with no wall, and microrollers always has one")
    if rmw.has("hydro_interactions") and not rmw.number("hydro_interactions", "1"):
        rmw.refuse("hydro_interactions", "microrollers always has hydrodynamic interactions")


def _has_pair_forces(rmw: RmwInput) -> bool:
    return rmw.words("blob_blob_force_implementation", "None")[0].lower() != "none"


def _soft_repulsions(rmw: RmwInput) -> Iterator[dict[str, Any]]:
    kinds = {"pairs": "", "wall": "_wall"} if _has_pair_forces(rmw) else {"wall": "_wall"}
    for between, suffix in kinds.items():
        strength = rmw.number(f"repulsion_strength{suffix}", "1")
        reach = rmw.number(f"debye_length{suffix}", "1")
        if strength:
            yield {
                "kind": "soft_repulsion",
                "between": between,
                "strength": strength,
                "range": reach,
            }


def _lost_forces(rmw: RmwInput) -> Iterator[str]:
    """What acts on the particles in RMW, and is in no run file."""
    if (script := rmw.path.with_name("user_defined_functions.py")).exists():
        yield (
            f"NOT CARRIED OVER: {script.name} lies beside the input, and RMW takes potentials and "
            "slips from it. Write them as forces in Python, or as a slip, or this is another model."
        )
    for key, what in _NOT_CARRIED.items():
        if rmw.has(key) and rmw.words(key, "")[0].lower() not in ("none", "0", "0.0"):
            yield f"NOT CARRIED OVER: {key}, {what}."


def _omissions(tables: dict[str, Any]) -> Iterator[str]:
    yield (
        "A .dat file does not define a whole run: RMW's scripts set the box, the drive, fields and "
        "bonds in code. Its roller script ignores periodic_length and uses what this would add: "
        "--set box.area_fraction=0.4 --set drive.kind=spin --set drive.frequency=9 "
        "--set drive.max_torque=1.9904"
    )
    if "box" not in tables:
        yield "This run has no [box], so its domain is open."
    if "drive" not in tables:
        yield "This run has no [drive], so its particles are passive."


def _differences(rmw: RmwInput) -> Iterator[str]:
    """Where the imported run does not do what RMW would."""
    if rmw.has("Lub_Cut") and rmw.number("Lub_Cut", "4.5") != _CUT_OFF:
        yield f"Lub_Cut is not followed: lubrication always reaches {_CUT_OFF} radii."
    if rmw.number("firm_delta", "0.01") != _SMALLEST_GAP:
        yield f"firm_delta sets only the repulsion: lubrication's least gap is {_SMALLEST_GAP}."
    if rmw.numbers("periodic_length", "0 0 0")[2] > 0:
        yield "The third periodic_length is ignored: above a wall, z is open."
    if not _has_pair_forces(rmw):
        yield (
            "blob_blob_force_implementation is None, so there is no soft repulsion between "
            "particles. The firm one of [contact] acts between them as it does at the wall."
        )
    spheres = [structure.is_sphere for structure in rmw.structures]
    scheme = rmw.words("scheme", "")[0] if rmw.has("scheme") else ""
    if scheme:
        yield f"The scheme {scheme} gives way to the stochastic trapezoidal split."
    if "rollers" in scheme or (any(spheres) and not all(spheres)):
        yield (
            "Single blobs become spheres with lubrication, which RMW's multi_bodies lacks. For its "
            "far field alone, add --set hydrodynamics.lubrication=none"
        )
    if _drive(rmw) and not all(spheres):
        yield "omega_one_roller drives the bodies too, each as a sphere of its blobs' volume."
    if any(spheres) and rmw.number("blob_radius", "1") != 1:
        yield (
            "Along an open axis, RMW's pair lubrication is right only at blob_radius 1. There, "
            "results differ from RMW's, the more so the further the radius is from 1."
        )
    for structure in rmw.structures:
        if structure.radius not in (None, rmw.number("blob_radius", "1")):
            yield (
                f"The spheres of {structure.clones.name} have their vertex file's radius, "
                f"{structure.radius:g}, in place of blob_radius, and still weigh g each."
            )
        if structure.extras:
            yield f"Ignored files of a structure: {', '.join(structure.extras)}."


def _keys(rmw: RmwInput) -> Iterator[str]:
    if rmw.defaults:
        defaults = ", ".join(f"{key} {value}" for key, value in rmw.defaults.items())
        yield f"Not in the file, so RMW's default was taken: {defaults}."
    if unused := rmw.unused():
        yield f"Ignored keys: {', '.join(unused)}."

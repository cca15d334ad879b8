"""The systems that several results use."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._examples import PAPER_RUN
from .._files.trajectory import Trajectory
from .._settings.root import Settings
from .._settings.run_file import read_settings, read_tables, settings_from
from .study import Study

TRANSIENT = 5.0  # s, in which the dense suspension forms its lanes
MEASURED_MEAN = 32.5  # µm/s, of its velocities in the paper's experiment
_VARIANTS = {
    "capped_spin": [],
    "polydisperse": ["particles.polydispersity=0.04"],
    "spin": ["drive.max_torque=", "run.steps=2000"],
    "torque": ["drive.max_torque=", "drive.kind=torque", "run.steps=2000"],
    "all_images": ["hydrodynamics.images="],
    "tall_sealed": ["hydrodynamics.images=", "ceiling={height=150, sealed=true}"],
    "thin": ["hydrodynamics.images=", "ceiling={height='6 a'}"],
    "thin_sealed": ["hydrodynamics.images=", "ceiling={height='6 a', sealed=true}"],
    # A hundred frames after the transient, each a second from the last.
    "long_torque": [
        "drive.max_torque=",
        "drive.kind=torque",
        "run.steps=10400",
        "run.save_every=100",
    ],
}
# So dilute that a particle's nearest neighbour is some hundred radii away.
_ALONE = {"kind": "uniform", "area_fraction": 1e-5}


def dense_run(study: Study, variant: str) -> Trajectory:
    """The paper's suspension of rollers."""
    smaller = ["particles.count=48", "run.steps=800"]
    overrides = [*_VARIANTS[variant], *(smaller if study.quick else [])]
    return study.simulate(variant, read_settings(PAPER_RUN, overrides))


def describe_dense(run: Trajectory) -> str:
    return (
        f"{len(run.species):,} rollers for {run.times[-1]:g} s, of which the first {TRANSIENT:g} s "
        "are left out. The paper has 2,048."
    )


def isolated_rollers(particles: Mapping[str, Any], **tables: Any) -> Settings:
    """The paper's particles, undriven, and too far apart to feel each other."""
    paper = read_tables(PAPER_RUN)
    particles = {**paper["particles"], "start": _ALONE, **particles}
    kept = {name: paper[name] for name in ("fluid", "forces")}
    return settings_from({**kept, "particles": particles, **tables})


def layer(particles: Mapping[str, Any], area_fraction: float, **tables: Any) -> Settings:
    """Spheres of radius 1 µm in water at 22 °C, with the paper's one shell of periodic images."""
    return settings_from(
        {
            "fluid": {"viscosity": 0.96e-3, "kT": paper_kT()},
            "particles": {"radius": 1.0, **particles},
            "box": {"area_fraction": area_fraction},
            **tables,
            "hydrodynamics": {"images": 1, **tables.get("hydrodynamics", {})},
        }
    )


def paper_kT() -> float:
    return read_settings(PAPER_RUN).kT


def run_table(dt: float, duration: float, interval: float, seed: int = 1) -> dict[str, Any]:
    steps, save_every = np.rint([duration / dt, interval / dt]).astype(int).tolist()
    return {"dt": dt, "steps": steps, "save_every": save_every, "seed": seed}

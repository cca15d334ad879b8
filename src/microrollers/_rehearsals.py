"""Brief runs that between them call every kernel, in each form in which it is compiled."""

import itertools
import logging
import signal
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ._notices import log
from ._numerics.threads.sharing import own_threads
from ._numerics.threads.threaded import TEAM
from ._render.render import render
from ._simulation.simulation import Simulation

_BLOBS = {"kind": "sphere", "blobs": 12}
# The spheres of each particle, and the tables that make them.
_PARTICLES: list[tuple[int, dict[str, Any]]] = [
    (1, {}),
    (1, {"polydispersity": 0.05}),
    (2, {"shape": {"kind": "dimer"}}),
    (2, {"shape": {"kind": "dimer"}, "polydispersity": 0.05}),
    (12, {"shape": _BLOBS}),
    (12, {"shape": _BLOBS, "polydispersity": 0.05}),
]
_CEILINGS = None, 3.0, 40.0  # a thin and a tall cell split their kernel differently
_TOLERANCES = 1e-4, 1e-6  # single and double precision
# Spheres and method: dense, a stored matrix, the direct sum, and the grid.
_SIZES = (12, "auto"), (60, "auto"), (612, "direct"), (612, "grid")
_FORCES: list[dict[str, Any]] = [
    {"kind": "bonds", "stiffness": 1.0, "within": 3.0, "bending": 0.1},
    {"kind": "bonds", "stiffness": 1.0, "within": 3.0, "alignment": 0.1},
    {"kind": "dipoles"},
    {"kind": "dipoles", "cutoff": 5.0},
    {"kind": "yukawa", "strength": 1.0, "range": 0.1},
    {"kind": "van_der_waals", "hamaker": 1.0, "min_gap": 0.1},
    {"kind": "depletion", "depletant_radius": 0.1, "strength": 1.0},
    {"kind": "morse", "strength": 1.0, "range": 0.1},
    {"kind": "lennard_jones", "strength": 1.0},
    {"kind": "table", "gaps": [0.0, 1.0], "energies": [1.0, 0.0]},
]


def prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the command ends its workers
    log.setLevel(logging.ERROR)


def _simulation(
    count: int, particles: dict[str, Any], fraction: float, periodic: bool = True, **tables: Any
) -> Simulation:
    start = {} if periodic else {"start": {"kind": "disc", "area_fraction": fraction}}
    return Simulation(
        fluid={"viscosity": 1.0, "kT": 1.0},
        particles={"radius": 1.0, "weight": 3.0, "count": count, **particles, **start},
        box={"area_fraction": fraction} if periodic else None,
        drive={"kind": "spin", "frequency": 0.01},
        run={"dt": 1e-4, "steps": 1, "seed": 1},
        **tables,
    )


def _hydrodynamics(
    parts: int, particles: dict[str, Any], ceiling: float | None, tolerance: float
) -> None:
    for (spheres, method), periodic in itertools.product(_SIZES, (False, True)):
        if periodic and method == "direct":  # the same kernels, and a long wait
            continue
        simulation = _simulation(
            max(spheres // parts, 2),
            particles,
            0.05,
            periodic,
            ceiling=ceiling and {"height": ceiling * (1 if parts != 2 else 2)},
            flow={"centre_speed" if ceiling else "shear_rate": 0.01},
            hydrodynamics={"method": method, "tolerance": tolerance},
        )
        if parts == 1:
            positions = simulation.positions
            positions[0, 2] = 0.99 * simulation.radii[0]
            simulation.steer(positions=positions)
        simulation.run()
        mobility = simulation._system.mobility(simulation.state)
        mobility.flow(np.ones((len(simulation.radii), 6)), [[0.0, 0.0, 0.5]])


def _forces(force: dict[str, Any]) -> None:
    potential = force["kind"] not in ("bonds", "dipoles")
    for count, periodic in itertools.product((20, 250), (False, True)):
        _simulation(
            count,
            {"moment": 1e-3},
            0.6,
            periodic,
            forces=[force | ({"between": "both"} if potential else {})],
        ).run()


def _layers() -> None:
    _simulation(100, {}, 1.6)


def _pictures() -> None:
    with tempfile.TemporaryDirectory() as folder:
        render(_simulation(12, {}, 0.1), Path(folder, "still.png"))


def _helpers() -> None:
    """What only shared work needs, even if this process has one core."""
    TEAM.compile()
    with own_threads(2):
        _simulation(612, {}, 0.05).run()


REHEARSALS: list[Callable[[], object]] = [
    _helpers,
    _layers,
    _pictures,
    *(partial(_forces, force) for force in _FORCES),
    *(
        partial(_hydrodynamics, parts, particles, ceiling, tolerance)
        for (parts, particles), tolerance, ceiling in itertools.product(
            _PARTICLES, _TOLERANCES, _CEILINGS
        )
    ),
]

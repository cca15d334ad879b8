"""The results by name."""

from collections.abc import Callable
from typing import NamedTuple

from .accuracy import accuracy
from .calibration import calibration, frequency
from .ceiling import ceiling
from .convergence import gmres
from .lanes import lanes
from .monolayer import monolayer
from .multiblobs import multiblob
from .passive import passive
from .study import Result, Study
from .velocities import polydispersity, velocities
from .wall import wall


class Entry(NamedTuple):
    make: Callable[[Study], Result]
    summary: str


CATALOGUE = {
    "velocities": Entry(velocities, "velocities and torques of the dense suspension, by drive"),
    "lanes": Entry(lanes, "its slow and fast lanes, and the switching between them"),
    "polydispersity": Entry(polydispersity, "the same with its measured 4% spread of sizes"),
    "ceiling": Entry(ceiling, "the same in a thin cell, and in a sealed one of 150 µm"),
    "calibration": Entry(calibration, "the isolated roller, and the fit of its repulsion"),
    "frequency": Entry(frequency, "an isolated roller's velocity against the field's frequency"),
    "monolayer": Entry(monolayer, "a trapped monolayer's velocity against its area fraction"),
    "passive": Entry(passive, "a passive monolayer's short-time diffusion, beside measurements"),
    "wall": Entry(wall, "the wall's resistance: exact, asymptotic and by multiblobs"),
    "multiblob": Entry(multiblob, "a tetrahedron and the suspension against rigid multiblobs"),
    "gmres": Entry(gmres, "the convergence of GMRES with each preconditioner"),
    "accuracy": Entry(accuracy, "the errors of STS and Euler-Maruyama against the time step"),
}

"""How far a run has come: with its settings, all that decides how it goes on."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._files.gsd_index import Mark
from .._forces.state import State
from .._model.system import System


class Extent(NamedTuple):
    """How much output belongs to a run so far."""

    trajectory: Mark
    log_size: int
    last_frame_checksum: int


class Progress(NamedTuple):
    """A run between two steps. Immutable, so that a step happens either whole or not at all.

    Attributes:
        generator: The state of the random numbers.
        iterations: Those of the solvers, since the start.
        retries: Steps done again in smaller ones, since the start.
        steering: The tables that `Simulation.steer` has replaced.
        extent: None until there is output.
    """

    step: int
    state: State
    generator: Mapping[str, Any]
    iterations: int
    retries: int
    steering: Mapping[str, Any]
    extent: Extent | None


def beginning(system: System) -> Progress:
    # The seed's first stream has made the start.
    stream = np.random.SeedSequence(system.settings.run.seed).spawn(2)[1]
    return Progress(0, system.start, np.random.PCG64(stream).state, 0, 0, {}, None)

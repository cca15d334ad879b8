"""How far a run has come: with its settings, all that decides how it goes on."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from .._core.state import State
from .._dynamics.overlap_watch import Overlaps
from .._dynamics.stepping import RetryWatch
from .._files.checkpoint import Checkpoint
from .._files.gsd_index import Mark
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
        steered: Whether it has changed anything, positions included.
        extent: None until there is output.
    """

    step: int
    state: State
    generator: Mapping[str, Any]
    iterations: int
    retries: int
    overlaps: Overlaps
    steering: Mapping[str, Any]
    steered: bool
    extent: Extent | None

    def as_checkpoint(self, watch: RetryWatch, provenance: dict[str, Any]) -> Checkpoint:
        record = self._asdict() | provenance | {"time": self.state.time, "watch": asdict(watch)}
        record["overlaps"] = self.overlaps._asdict()
        del record["state"]
        return Checkpoint(record, self.state.positions, self.state.orientations)


def beginning(system: System) -> Progress:
    run, start = system.settings.run, system.start
    # The seed's first stream has made the start. A continued run with the same seed must not get
    # the same noise again, which would add up like a drift.
    stream = (1, int(np.float64(run.start_time).view(np.uint64))) if run.start_time else (1,)
    generator = np.random.PCG64(np.random.SeedSequence(run.seed, spawn_key=stream)).state
    return Progress(0, start, generator, 0, 0, Overlaps().placed(system, start), {}, False, None)


def restored(system: System, checkpoint: Checkpoint) -> tuple[Progress, RetryWatch]:
    record = checkpoint.record
    state = system.start.moved(checkpoint.positions, checkpoint.orientations, record["time"])
    known = record["overlaps"]
    overlaps = Overlaps(**known) if known else Overlaps().placed(system, state)
    built: dict[str, Any] = {"state": state, "overlaps": overlaps, "extent": extent_of(checkpoint)}
    progress = Progress(*((record | built)[name] for name in Progress._fields))
    return progress, RetryWatch(**record["watch"])


def extent_of(checkpoint: Checkpoint) -> Extent:
    mark, *others = checkpoint.record["extent"]
    return Extent(Mark(*mark), *others)

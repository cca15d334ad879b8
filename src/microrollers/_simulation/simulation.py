"""A system, how far it has come, and the loop that takes it further."""

import numbers
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .._checks.diagnostics import lacking_python, stepping_warnings, warnings_for
from .._core.state import Force, State
from .._dynamics.stage import Stage
from .._dynamics.stepping import RetryWatch, advance
from .._errors import InputError, Interrupted
from .._files.text import PathLike
from .._model.contact import announce_default
from .._notices import log
from .._numerics.arrays import Floats
from .._numerics.compiling import compilation_notice
from .._numerics.threads.sharing import own_threads
from .._output.folder import Folder
from .._output.lock import check_unlocked
from .._output.progress import beginning
from .._output.recorder import Recorder
from .._progress import showing_progress
from .._schema.table import Table, plain
from .._settings.overrides import Overrides
from .._settings.root import Settings
from .._settings.run_file import opened_run_file
from .continuing import new_system
from .resuming import resumed
from .signals import deferred_signals
from .steering import with_drives, with_particles, with_tables

TableLike = Table | Mapping[str, Any]


class Simulation:
    """Particles above a wall, and their motion.

    Each keyword up to `run` is a table of the run file, as its class (`Fluid`, `Particles`, ...)
    or as a dictionary. `forces` may also hold functions that take a `State` and return (n, 6)
    loads.

    Args:
        output: The folder for the trajectory, log, run file and checkpoint, which the first call
            of `run` makes. Without one, nothing is written.
        resume: Go on from the folder's checkpoint, or start if there is none yet.
        overwrite: Replace a run that is in the folder.
        continue_from: The output folder of another run. This one takes over its particles, time,
            field phase, rest lengths and trap centres.
    """

    def __init__(
        self,
        *,
        fluid: TableLike,
        particles: TableLike,
        box: TableLike | None = None,
        ceiling: TableLike | None = None,
        flow: TableLike | None = None,
        hydrodynamics: TableLike | None = None,
        contact: TableLike | None = None,
        gravity: TableLike | None = None,
        drive: TableLike | None = None,
        field: TableLike | None = None,
        species: Sequence[TableLike] = (),
        forces: Sequence[TableLike | Force] = (),
        run: TableLike,
        output: PathLike | None = None,
        resume: bool = False,
        overwrite: bool = False,
        continue_from: PathLike | None = None,
    ) -> None:
        if not isinstance(forces, list | tuple):
            raise InputError("forces must be a list, even of one force. Put it in brackets.")
        settings = Settings(
            fluid=fluid,
            particles=particles,
            box=box,
            ceiling=ceiling,
            flow=flow,
            hydrodynamics=hydrodynamics,
            contact=contact,
            gravity=gravity,
            drive=drive,
            field=field,
            species=species,
            forces=[force for force in forces if not callable(force)],
            run=run,
        )
        self._callbacks: list[tuple[int, Callable[[Simulation], object]]] = []
        self._running = self._stopping = self._warned_of_steering = False
        folder = _checked_folder(output, resume, overwrite)
        with compilation_notice(helped=True):
            custom = [force for force in forces if callable(force)]
            if folder is not None and resume and folder.checkpoint.exists():
                system, self._progress, self._watch = resumed(
                    folder, settings, custom, continue_from
                )
            else:
                system = new_system(settings, custom, continue_from)
                self._progress, self._watch = beginning(system), RetryWatch()
        self._recorder = None if folder is None else Recorder(folder, system, resume, overwrite)
        self._system = with_tables(system, self._progress.steering)
        self._rng = np.random.Generator(np.random.PCG64())  # `run` gives it its state
        # These change the model, so they are not left for a call of `warnings`.
        for warning in (*system.roster.warnings, *lacking_python(system.settings, custom)):
            log.warning(warning)

    def __repr__(self) -> str:
        count, steps = len(self.state.positions), self.settings.run.steps
        now = f"step {self.step:,} of {steps:,}, time {self.time:g}"
        return f"<Simulation of {count:,} particles at {now}>"

    @classmethod
    def from_file(
        cls,
        path: PathLike,
        output: PathLike | None = None,
        *,
        overrides: Overrides = (),
        forces: Sequence[TableLike | Force] = (),
        resume: bool = False,
        overwrite: bool = False,
        continue_from: PathLike | None = None,
    ) -> Self:
        """The simulation of a run file, with more `forces`.

        `overrides` are a dictionary like {"run.steps": 100}, or texts like "run.steps=100".
        """
        with opened_run_file(path, overrides) as settings:
            return cls.from_settings(
                settings,
                output,
                forces=forces,
                resume=resume,
                overwrite=overwrite,
                continue_from=continue_from,
            )

    @classmethod
    def from_settings(
        cls,
        settings: Settings,
        output: PathLike | None = None,
        *,
        forces: Sequence[TableLike | Force] = (),
        resume: bool = False,
        overwrite: bool = False,
        continue_from: PathLike | None = None,
    ) -> Self:
        """The simulation of some `Settings`, such as those of another one, with more `forces`."""
        tables = dict(settings)
        del tables["format_version"]
        tables["forces"] = [*settings.forces, *forces] if isinstance(forces, Sequence) else forces
        return cls(
            **tables, output=output, resume=resume, overwrite=overwrite, continue_from=continue_from
        )

    @property
    def settings(self) -> Settings:
        """Every setting, with the seed drawn and the defaults filled in."""
        return self._system.settings

    @property
    def state(self) -> State:
        """The particles now, with the neighbour search at hand. Do not write to its arrays."""
        return self._progress.state

    @property
    def positions(self) -> Floats:
        """A copy of the (n, 3) centres, never wrapped. `steer` changes them."""
        return self.state.positions.copy()

    @property
    def orientations(self) -> Floats:
        """A copy of the (n, 4) quaternions, scalar first."""
        return self.state.orientations.copy()

    @property
    def radii(self) -> Floats:
        """A copy of the (n,) radii."""
        return self.state.radii.copy()

    @property
    def time(self) -> float:
        """The simulated time, run.start_time + `step` · dt."""
        return self.state.time

    @property
    def step(self) -> int:
        """The number of steps done."""
        return self._progress.step

    @property
    def retries(self) -> int:
        """How often a step has had to be done again in smaller ones."""
        return self._progress.retries

    @property
    def deepest_overlap(self) -> float:
        """The most that 1 − z/a, or 1 − r/(a + b) for a pair, has been after any step, or 0."""
        return self._progress.overlaps.deepest

    def velocities(self) -> Floats:
        """The (n, 6) velocities now, from forces, drives, flow and slip, without noise or drift."""
        with compilation_notice(), own_threads():
            return Stage(self._system, self.state).velocities(None)

    def warnings(self) -> list[str]:
        """What looks wrong, such as a slip of units, a long time step or a deep overlap so far."""
        return [*warnings_for(self._system), *self._progress.overlaps.warnings.values()]

    def add_callback(self, function: Callable[["Simulation"], object], *, every: int = 1) -> None:
        """Call `function(simulation)` after each step whose number is a multiple of `every`."""
        if not callable(function):
            raise InputError(f"A callback must be a function of the simulation, not {function!r}.")
        self._callbacks.append((_whole(every, "every", 1), function))

    def steer(
        self,
        *,
        positions: ArrayLike | None = None,
        orientations: ArrayLike | None = None,
        drive: TableLike | None = None,
        field: TableLike | None = None,
        flow: TableLike | None = None,
    ) -> None:
        """Move the particles, or replace the drive, field or flow. Checkpoints keep the change.

        A contact strength that was left to its default is raised if the change needs that.
        """
        before = self._progress
        state = with_particles(self._system, before.state, positions, orientations)
        tables = plain({"drive": drive, "field": field, "flow": flow})
        self._system, changed = with_drives(self._system, tables)
        overlaps = before.overlaps
        if positions is not None or orientations is not None:
            overlaps = overlaps.steered(self._system, before.state, state)
        self._progress = before._replace(
            state=state,
            overlaps=overlaps,
            steering={**before.steering, **plain({k: getattr(self.settings, k) for k in changed})},
            steered=True,
        )
        if "contact" in changed and "contact" not in before.steering:
            announce_default(self._system.roster)
        if changed and not self._warned_of_steering:  # a callback may steer at every step
            for warning in stepping_warnings(self._system):
                log.warning(f"After steering: {warning}")
                self._warned_of_steering = True

    def stop(self) -> None:
        """From a callback: make `run` return after this step."""
        self._stopping = True

    def run(self, steps: int | None = None, *, progress: bool = False) -> None:
        """Do `steps` more steps or, by default, those that are left of the settings' run.steps.

        After each step come the callbacks, then the frame if the step's number is a multiple of
        run.save_every, then the checkpoint if it is due. If any of these raises, the simulation
        stays where it was before that step. `progress` shows a bar, in a terminal or a notebook.
        """
        last = self.settings.run.steps if steps is None else self.step + _whole(steps, "steps", 0)
        if last < self.step:
            raise InputError(
                f"run.steps is {last}, but the run is already at step {self.step}. Raise it."
            )
        if self._running:
            raise InputError("A callback cannot call run. Use steer or stop there.")
        retries = self.retries
        self._running, self._stopping = True, False
        try:
            shown = (
                showing_progress("steps", last, lambda: self.step) if progress else nullcontext()
            )
            with compilation_notice(helped=True), shown:
                if self._recorder is None:
                    self._step_until(last, None, ())
                else:
                    self._record_until(last, self._recorder)
        finally:
            self._running = False
        if self.retries > retries:
            log.warning(
                f"Steps were retried in smaller ones {self.retries - retries} times, because a "
                "particle crossed a wall or moved too far. A smaller run.dt avoids that."
            )

    def _record_until(self, last: int, recorder: Recorder) -> None:
        recording = recorder.recording(self._system, self._progress, self._watch, last)
        with recording as self._progress, deferred_signals() as signals:
            try:
                self._step_until(last, recorder, signals)
            except Exception:
                recorder.salvage(self._progress, self._watch)
                raise
            recorder.checkpoint(self._progress, self._watch)
        if signals:
            raise Interrupted(
                f"Stopped at step {self.step} of {last}, with a checkpoint in "
                f"{recorder.folder.name}.",
                signals[0],
            )

    def _step_until(self, last: int, recorder: Recorder | None, signals: Sequence[int]) -> None:
        save_every = self.settings.run.save_every
        self._rng.bit_generator.state = self._progress.generator
        begun = None
        while self._progress.step < last and not (signals or self._stopping):
            before = self._progress, self._system
            try:
                number, begun = self._advance(begun), None
                for every, function in self._callbacks:
                    if number % every == 0:
                        function(self)
                if recorder is not None and number % save_every == 0:
                    self._progress, begun = recorder.save_frame(self._system, self._progress)
            except BaseException:
                self._progress, self._system = before
                raise
            if recorder is not None and time.monotonic() >= recorder.next_checkpoint:
                recorder.checkpoint(self._progress, self._watch)

    def _advance(self, begun: Stage | None) -> int:
        system, before, run = self._system, self._progress, self.settings.run
        step = advance(system, before.state, run.dt, self._rng, begun)
        self._watch.record(system, step)
        number, state = before.step + 1, step.state
        # Adding dt again and again would let rounding build up.
        if state.time != (now := run.start_time + number * run.dt):
            state = state.moved(state.positions, state.orientations, now)
        self._progress = before._replace(
            step=number,
            state=state,
            generator=self._rng.bit_generator.state,
            iterations=before.iterations + step.iterations,
            retries=before.retries + step.retries,
            overlaps=before.overlaps.stepped(system, state),
        )
        return number


def _checked_folder(output: PathLike | None, resume: bool, overwrite: bool) -> Folder | None:
    if resume and overwrite:
        raise InputError("A run is either resumed or overwritten. Choose one.")
    if output is None:
        if resume:
            raise InputError("To resume a run, give its folder as the output.")
        return None
    folder = Folder(output)
    check_unlocked(folder.path)
    folder.check(resume, overwrite)
    return folder


def _whole(value: object, name: str, least: int) -> int:
    if isinstance(value, numbers.Real) and float(value).is_integer() and float(value) >= least:
        return int(float(value))
    raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")

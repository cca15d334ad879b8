"""What only the model of one of our own runs can tell, beside its frames."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from .._files.frames import Frame
from .._files.trajectory import Trajectory
from .._hydrodynamics.bodies.mobility import mobility_of
from .._hydrodynamics.mobility import Mobility, held_still
from .._model.system import hydrodynamics_of, unloaded
from .._numerics.arrays import Floats, Ints
from .._numerics.compiling import compilation_notice
from .._numerics.threads.sharing import own_threads
from .._starts.heights import Heights
from .._starts.roster import Roster
from ._averages import Estimate, average_of_present
from ._hydrodynamic import HydrodynamicFunction, Response, yielding
from ._window import Window

_PARTS_FOR_RATES, _PARTS_FOR_WAVES = 20_000, 4_000  # summed over the frames that are solved


class Model:
    def __init__(self, run: Trajectory, roster: Roster, span: range) -> None:
        self._run, self._roster, self._span = run, roster, span

    def lone_heights(self, members: Ints, edges: Floats) -> Floats | None:
        """The Boltzmann density of spheres like these, each on its own, in the bins."""
        roster = self._roster
        settings = roster.settings
        if not (settings.kT and settings.contact.strength is not None):
            return None
        if not roster.bodies.spheres[members].all():
            return None
        heights = Heights.of(roster, self._run.frame(0).orientations)
        if not heights.held[members].all() or roster.suspension.fixed[members].any():
            return None
        some = np.random.default_rng(0).permutation(members)[:50]
        below = np.mean([heights.shares_below(sphere, edges) for sphere in some], axis=0)
        return np.diff(below) / np.diff(edges)

    def rotation_rates(self, members: Ints, heading: Callable[[float], Floats]) -> list[Estimate]:
        """The turns a second, in the rolling sense and about z, that the stored loads cause."""
        rates = []
        with compilation_notice(), own_threads():
            for frame, mobility in self._mobilities(_PARTS_FOR_RATES, 16):
                state = self._run._state(frame.positions, frame.orientations, frame.time)
                flow = self._roster.settings._flow_at(frame.time)
                slip, ambient = unloaded(self._roster.slips, flow, mobility, state)
                assert frame.loads is not None
                loads = frame.loads if ambient is None else frame.loads + ambient
                spins, (x, y) = (
                    mobility._solve(loads, slip).velocities[members, 3:],
                    heading(frame.time),
                )
                rates.append([spins @ [-y, x, 0], spins[:, 2]])
        return [average_of_present(each / (2 * math.pi)) for each in np.swapaxes(rates, 0, 1)]

    def hydrodynamic_function(self, members: Ints) -> HydrodynamicFunction | None:
        """Of the members, among all the others."""
        suspension = self._roster.suspension
        held = held_still(suspension.fixed) if suspension.fixed.any() else None

        def response(mobility: Mobility) -> Response:
            def respond(loads: Floats) -> Floats:
                on_all = np.zeros((len(suspension.fixed), 6))
                on_all[members] = loads
                return mobility._solve(on_all, held=held).velocities[members]

            return respond

        window = Window.around(self._run.frame(self._span[0]).positions[members], self._run.box)
        if window.is_flat:
            return None
        solved = self._mobilities(_PARTS_FOR_WAVES, 6)
        responses = ((frame.positions[members], response(mobility)) for frame, mobility in solved)
        with compilation_notice(), own_threads():
            radius = float(suspension.radii[members].mean())
            return yielding(responses, window, radius, suspension.viscosity)

    def _mobilities(self, parts: int, most: int) -> Iterator[tuple[Frame, Mobility]]:
        """For frames spread over the span, the last among them."""
        fluid, bodies = hydrodynamics_of(self._roster, self._run.box), self._roster.bodies
        count = int(np.clip(parts // len(bodies.radii), 2, most))
        for index in np.unique(
            np.linspace(self._span[-1], self._span[0], count, False).astype(int)
        ):
            frame = self._run.frame(int(index))
            yield frame, mobility_of(fluid, bodies, frame.positions, frame.orientations)

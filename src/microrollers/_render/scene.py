"""A figure of the particles that can show any frame of a run."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._files.frames import Frame
from .._files.trajectory import Trajectory
from .._numerics.arrays import Floats
from .colouring import colouring
from .flow import Flow, draw_streamlines, speed_scale
from .framing import Framing
from .layout import BARE, LABELLED, TITLED, lay_out, set_type_size, type_scale
from .look import Look
from .marks import marked_parts
from .scale_bar import add_scale_bar
from .subject import subject_of
from .trails import Trails
from .views import VIEWS, View, copies_within

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.cm import ScalarMappable
    from matplotlib.figure import Figure

_SCALE_FRAMES = 8
_BACKGROUND = (0.965, 0.968, 0.975)
_TITLE_WIDTH = 3.0  # inches


class Scene:
    """Window, colours and layout are chosen once, to suit all the given frames.

    It draws its one view into `ax`, or else makes a figure, which may be `managed` by pyplot.
    """

    def __init__(
        self,
        run: Trajectory,
        indices: Sequence[int],
        look: Look,
        ax: Axes | None = None,
        managed: bool = False,
    ) -> None:
        self._run, self._look = run, look
        self._subject = subject = subject_of(run, look.species)
        places = np.linspace(0, len(indices) - 1, _SCALE_FRAMES).round().astype(int)
        samples = {index: run.frame(index) for index in {indices[place] for place in places}}
        self._framing = Framing(run, list(samples.values()), look, subject.followed)
        self._colouring = colouring(run, samples, look, subject)
        self._trails = Trails(run, subject.followed, look.trails) if look.trails else None
        self._views = [VIEWS[name] for name in look.views]
        window = self._framing.window(samples[indices[0]])
        shapes = [view.size(window) for view in self._views]
        self._keys: Sequence[Axes | None]
        if ax is None:
            margins = BARE if look.bare else TITLED if look.flow else LABELLED
            self.figure, self.panels, self._keys = lay_out(
                shapes, margins, look.key * (1 + look.flow), look.width, look.dpi, managed
            )
        else:
            # Matplotlib finds room for keys that have no place of their own.
            self.figure, self.panels, self._keys = ax.figure.figure, [ax], [None, None]
            ax.set_aspect(self._views[0].foreshortening)
        for axes, view in zip(self.panels, self._views, strict=True):
            self._dress(axes, view, window)
        if look.key:
            self._colouring.draw_key(self.panels[0], self._keys[0])
        if look.scale_bar:
            add_scale_bar(self.panels[0], look.scale_bar, shapes[0][0], subject)
        self._speeds: ScalarMappable | None = None
        self._drawn: set[Artist] = set()

    def show(self, index: int) -> Figure:
        for artist in self._drawn:
            artist.remove()
        lasting = self._artists()
        frame = self._run.frame(index)
        window, through = self._framing.window(frame), self._framing.section_point(frame)
        colours = self._colouring(index, frame)
        if self._trails:
            self._trails.advance(index)
        for axes, view in zip(self.panels, self._views, strict=True):
            self._draw_particles(axes, view, frame, colours, window, through)
            across, up = view.limits(window)
            axes.set(xlim=across, ylim=up)
            axes.apply_aspect()  # titles and streamlines go by the panel's size
            if not self._look.bare:
                self._set_title(axes, view, frame.time, through)
        if self._look.flow:
            self._draw_flow(frame, window, through)
        if (scale := type_scale(self._look.width, self._look.dpi)) < 1:
            set_type_size(self.figure, 10 * scale)
        self._drawn = self._artists() - lasting
        return self.figure

    def _artists(self) -> set[Artist]:
        return {artist for axes in self.panels for artist in axes.get_children()}

    def _dress(self, axes: Axes, view: View, window: Floats) -> None:
        axes.set(autoscale_on=False, facecolor=_BACKGROUND)
        if self._look.bare:
            axes.set(xticks=[], yticks=[])
            axes.spines[:].set_visible(False)
        else:
            x, y = (self._subject.label(f"${'xyz'[axis]}$", "µm") for axis in view.axes)
            axes.set(xlabel=x, ylabel=y)
        for side, z in zip(("bottom", "top"), window[2], strict=True):
            if view.axes[1] == 2 and self._run.has_heights and z in (0, self._run.ceiling):
                axes.spines[side].set(linewidth=2, visible=True)

    def _set_title(self, axes: Axes, view: View, time: float, through: Floats) -> None:
        """One text for a panel, as two would overprint on a narrow one."""
        amount = self._subject.amount
        parts = [f"$t$ = {amount(time, 's')}"] * (axes is self.panels[0])
        if self._look.flow:
            # To about a hundredth of a radius, and with no minus on a zero.
            digits = 2 - round(math.log10(self._run.radius))
            place = round(through[view.depth_axis], digits) + 0.0
            parts.append(f"flow at ${'xyz'[view.depth_axis]}$ = {amount(place, 'µm')}")
        wide = axes.bbox.width > _TITLE_WIDTH * self.figure.dpi
        axes.set_title(", ".join(parts), loc="left" if wide else "center", fontsize="medium")

    def _draw_particles(
        self, axes: Axes, view: View, frame: Frame, colours: Floats, window: Floats, through: Floats
    ) -> None:
        from .sphere_layer import SphereLayer

        bodies, floor = self._run._bodies, window[2, 0]
        bounds = self._framing.in_sight(view, window, through)
        if self._trails:
            self._trails.draw(axes, view, bounds, floor, colours)
        centres = bodies.centres(frame.positions, frame.orientations)
        parts, places = copies_within(centres, self._run.box, bounds)
        marked = self._subject.free & self._look.spots
        colours, marks = marked_parts(bodies, frame.orientations, colours, marked)
        radii = bodies.radii[parts]
        spheres = radii, view.projected(places, floor), colours[parts], marks[parts] @ view.camera.T
        # Spheres that are wholly behind the plane of the flow go under its streamlines.
        behind = ((places - through) @ view.camera[2] < -radii) & self._look.flow
        for order, part in (1, behind), (2.4, ~behind):
            if part.any():
                axes.add_artist(SphereLayer(*(each[part] for each in spheres))).set_zorder(order)

    def _draw_flow(self, frame: Frame, window: Floats, through: Floats) -> None:
        flow = Flow(self._run, frame)
        sections = [flow.section(view, window, through) for view in self._views]
        if self._speeds is None:
            self._speeds = speed_scale(max(section.speed.max() for section in sections))
            if self._look.key:
                label = self._subject.label("flow in the plane", "µm/s")
                self.figure.colorbar(self._speeds, self._keys[1], self.panels[0], label=label)
        for axes, section in zip(self.panels, sections, strict=True):
            draw_streamlines(axes, section, self._speeds)

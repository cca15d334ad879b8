"""Spheres as a Matplotlib artist. Importing this loads Matplotlib, which is slow."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase

from .._numerics.arrays import Floats
from .spheres import painted_spheres


class SphereLayer(Artist):
    """It paints anew whenever it is drawn, and so at the resolution of whatever it is saved as.

    `centres` (n, 3) are two coordinates of the axes and the nearness to the viewer.
    """

    def __init__(self, radii: Floats, centres: Floats, colours: Floats, marks: Floats) -> None:
        super().__init__()
        self._radii, self._centres, self._colours, self._marks = radii, centres, colours, marks
        self.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        axes = self.axes
        if axes is None or not self.get_visible():
            return
        # A vector format counts in points, and this many pixels of an image go to each.
        zoom = renderer.get_image_magnification()
        corner, opposite = np.rint(axes.bbox.get_points() * zoom).astype(int)
        columns, rows = np.maximum(opposite - corner, 1)
        pixels = axes.transData.transform(self._centres[:, :2]) * zoom - corner
        radii = self._radii * zoom * axes.bbox.width / abs(axes.viewLim.width)
        centres = np.column_stack([pixels, self._centres[:, 2]])
        image = painted_spheres((rows, columns), radii, centres, self._colours, self._marks)
        context = renderer.new_gc()
        renderer.draw_image(context, corner[0] / zoom, corner[1] / zoom, image)
        context.restore()

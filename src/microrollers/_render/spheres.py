"""Paint shaded spheres into an image.

Spheres that do not overlap hide each other in the order of their centres, so painting them
from back to front is exact, and lets their edges blend smoothly.
"""

import math

import numpy as np
from numpy.typing import NDArray

from .._numerics.arrays import Floats
from .._numerics.jit import compiled

# In the picture's axes: right, up, and towards the viewer.
_LIGHT = (-0.42, 0.52, 0.744)
_GLINT = (-0.225, 0.278, 0.934)  # halfway between the light and the viewer
_SHADOW_OFFSET = 0.22  # radii
_SHADOW_REACH = 1.45  # radii
_SPOT_EDGE, _SPOT_SHADE = math.cos(math.radians(20)), 0.3
CAP_EDGE, CAP_SHADE = math.cos(math.radians(63)), 0.5


def painted_spheres(
    shape: tuple[int, int], radii: Floats, centres: Floats, colours: Floats, marks: Floats
) -> NDArray[np.uint8]:
    """An RGBA image with rows from the bottom. Lengths are in pixels.

    `marks` (n, 2, 3) are the directions of a dark cap and spot on each sphere, or zero for none.
    """
    image = np.zeros((*shape, 4), np.float32)
    order = np.argsort(centres[:, 2], kind="stable")
    _paint(image, centres[order], radii[order], colours[order], marks[order])
    image[..., :3] /= np.maximum(image[..., 3:], 1e-6)
    return (255 * np.minimum(image, 1) + 0.5).astype(np.uint8)


@compiled
def _blend(pixel: Floats, cover: float, colour: Floats, shade: float, glint: float) -> None:
    """Lay a lit colour over a pixel whose channels are multiplied by its opacity."""
    for channel in range(3):
        pixel[channel] += cover * (min(colour[channel] * shade + glint, 1.0) - pixel[channel])
    pixel[3] += cover * (1 - pixel[3])


@compiled
def _paint(image: Floats, centres: Floats, radii: Floats, colours: Floats, marks: Floats) -> None:
    for i in range(len(centres)):
        x, y, radius = centres[i, 0], centres[i, 1], radii[i]
        if radius < 1:
            _paint_speck(image, x, y, radius, colours[i])
        else:
            _cast_shadow(image, x + _SHADOW_OFFSET * radius, y - _SHADOW_OFFSET * radius, radius)
            _paint_sphere(image, x, y, radius, colours[i], marks[i])


@compiled
def _pixels(centre: float, reach: float, count: int) -> tuple[int, int]:
    return max(int(centre - reach), 0), min(int(centre + reach) + 1, count)


@compiled
def _cast_shadow(image: Floats, x: float, y: float, radius: float) -> None:
    reach, black = _SHADOW_REACH * radius, np.zeros(3)
    for row in range(*_pixels(y, reach, image.shape[0])):
        for column in range(*_pixels(x, reach, image.shape[1])):
            distance = math.hypot(column + 0.5 - x, row + 0.5 - y)
            depth = min(max((reach - distance) / (0.8 * radius), 0.0), 1.0)
            _blend(image[row, column], 0.3 * depth * depth * (3 - 2 * depth), black, 0.0, 0.0)


@compiled
def _paint_sphere(
    image: Floats, x: float, y: float, radius: float, colour: Floats, marks: Floats
) -> None:
    for row in range(*_pixels(y, radius + 1, image.shape[0])):
        for column in range(*_pixels(x, radius + 1, image.shape[1])):
            u, v = (column + 0.5 - x) / radius, (row + 0.5 - y) / radius
            cover = min((1 - math.hypot(u, v)) * radius + 0.5, 1.0)
            if cover > 0:
                shade, glint = _lighting(u, v, marks, radius)
                _blend(image[row, column], cover, colour, shade, glint)


@compiled
def _lighting(u: float, v: float, marks: Floats, radius: float) -> tuple[float, float]:
    w = math.sqrt(max(1 - u * u - v * v, 0.0))
    facing = max(u * _LIGHT[0] + v * _LIGHT[1] + w * _LIGHT[2], 0.0)
    glint = 0.5 * max(u * _GLINT[0] + v * _GLINT[1] + w * _GLINT[2], 0.0) ** 50
    shade = 0.42 + 0.5 * facing + 0.14 * w
    for k, (edge, dark) in enumerate(((CAP_EDGE, CAP_SHADE), (_SPOT_EDGE, _SPOT_SHADE))):
        cosine = u * marks[k, 0] + v * marks[k, 1] + w * marks[k, 2]
        pixels_inside = (cosine - edge) * radius / math.sqrt(1 - edge * edge)
        shade *= 1 - (1 - dark) * min(max(pixels_inside, 0.0), 1.0)
    return shade, glint


@compiled
def _paint_speck(image: Floats, x: float, y: float, radius: float, colour: Floats) -> None:
    """A sphere smaller than a pixel tints the nearest four by its area, but never vanishes."""
    area = max(math.pi * radius**2, 0.3)
    for row in range(*_pixels(y, 1.0, image.shape[0])):
        for column in range(*_pixels(x, 1.0, image.shape[1])):
            share = max(1 - abs(column + 0.5 - x), 0.0) * max(1 - abs(row + 0.5 - y), 0.0)
            _blend(image[row, column], min(area * share, 1.0), colour, 1.0, 0.0)

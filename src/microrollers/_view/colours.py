"""The colours that `render` uses, as rows of red, green and blue."""

import numpy as np

from .._render.colouring import _SPECIES_COLOURS


def colours() -> dict[str, list[list[float]]]:
    """A ramp for numbers, and a palette for species."""
    from matplotlib import colormaps
    from matplotlib.colors import to_rgba_array

    ramp = colormaps["plasma"](np.linspace(0.15, 0.97, 256))
    tables = {"ramp": ramp, "palette": to_rgba_array(_SPECIES_COLOURS)}
    return {name: table[:, :3].round(3).tolist() for name, table in tables.items()}

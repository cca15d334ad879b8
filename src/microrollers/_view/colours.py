"""The colours that `render` uses, as rows of red, green and blue."""

from .._render.colouring import SPECIES_COLOURS, ramp


def colours() -> dict[str, list[list[float]]]:
    """A ramp for numbers, and a palette for species."""
    from matplotlib.colors import to_rgba_array

    tables = {"ramp": ramp(), "palette": to_rgba_array(SPECIES_COLOURS)}
    return {name: table[:, :3].round(3).tolist() for name, table in tables.items()}

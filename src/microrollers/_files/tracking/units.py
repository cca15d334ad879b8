"""The units that tables of tracks state."""

import math
from collections.abc import Mapping

from ..._errors import InputError
from ..tables import MICROMETRES
from ..text import PathLike

PIXELS = ("px", "pix", "pixel", "pixels")
FRAMES = ("frame", "frames")
# In µm and in s.
LENGTHS = {
    **dict.fromkeys((*MICROMETRES, "micrometer", "micrometre", "micrometers", "micrometres"), 1.0),
    "nm": 1e-3,
    "mm": 1e3,
    "cm": 1e4,
    "m": 1e6,
}
DURATIONS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("us", "µs", "μs"), 1e-6),
    **dict.fromkeys(("ms", "msec"), 1e-3),
    **dict.fromkeys(("min", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hour", "hours"), 3600.0),
}
KNOWN = {*PIXELS, *FRAMES, *LENGTHS, *DURATIONS}


def micrometres_in(
    units: Mapping[str, str], pixel_size: float | None, source: PathLike
) -> list[float]:
    """The factor for each column of positions. Its unit is empty if the table states none."""
    scaled = [name for name, unit in units.items() if not unit or unit in PIXELS]
    for name, unit in units.items():
        stated = f"{source}: column {name} is in {unit!r}"
        if unit in PIXELS and pixel_size is None:
            raise InputError(f"{stated}. Give --pixel-size, in µm.")
        if name not in scaled and unit not in LENGTHS:
            raise InputError(
                f"{stated}, and not in pixels, nm, µm, mm, cm or m. Correct the image's "
                "calibration and export the tracks again, or take the unit out of the table and "
                "give --pixel-size."
            )
        if pixel_size and not scaled and not math.isclose(pixel_size, LENGTHS[unit]):
            raise InputError(
                f"{stated}, not in pixels. Leave out --pixel-size or, if the unit is wrong, take "
                "it out of the table."
            )
    return [LENGTHS.get(unit, pixel_size or 1.0) for unit in units.values()]

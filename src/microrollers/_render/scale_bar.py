"""A bar of known length."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from .._errors import InputError
from .figures import INK
from .subject import Subject

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def add_scale_bar(axes: Axes, length: bool | float, across: float, subject: Subject) -> None:
    """In a panel that is `across` wide. True stands for a round length, up to a quarter of that."""
    from matplotlib.lines import Line2D
    from matplotlib.offsetbox import AnchoredOffsetbox, AuxTransformBox, TextArea, VPacker

    if length is True:
        decade = 10.0 ** math.floor(math.log10(across / 4))
        length = decade * next((lead for lead in (5, 2) if lead * decade <= across / 4), 1)
    if length > across:
        raise InputError(f"`scale_bar` is {length:g}, in a picture {across:.3g} wide. Shorten it.")
    bar = AuxTransformBox(axes.transData)
    bar.add_artist(Line2D([0, length], [0, 0], color=INK, linewidth=2.5, solid_capstyle="butt"))
    label = TextArea(subject.amount(length, "µm"), textprops={"color": INK})
    both = VPacker(children=[bar, label], align="center", pad=2, sep=5)
    box = AnchoredOffsetbox("lower right", child=both, pad=0.3, borderpad=0.5)
    box.patch.set(linewidth=0, alpha=0.85)
    axes.add_artist(box)

"""Short texts for results that hold large arrays."""

from dataclasses import fields
from typing import Any

import numpy as np


class Brief:
    """A dataclass with `repr=False` whose text gives arrays by their shape."""

    def __repr__(self: Any) -> str:
        values = ((field.name, getattr(self, field.name)) for field in fields(self) if field.repr)
        shown = ", ".join(f"{name}={_short(value)}" for name, value in values if value is not None)
        return f"{type(self).__name__}({shown})"


def _short(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return f"<{'×'.join(map(str, value.shape))}>"
    return f"{value:.4g}" if isinstance(value, float) else str(value)

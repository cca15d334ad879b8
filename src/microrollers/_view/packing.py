"""Arrays as short text, which `web/unpack.js` reads."""

import base64
import zlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


def packed(rows: ArrayLike, step: float = 1.0) -> dict[str, Any]:
    """Round to multiples of `step`, and compress each row's difference from the one before."""
    values = np.asarray(rows, np.float64)
    step = max(step, float(np.abs(values).max(initial=0)) / 2**29)  # differences fit in 32 bits
    changes = np.diff(np.rint(values / step), axis=0, prepend=0).astype(np.int32)
    # With the sign in the lowest bit, and the bytes apart, three quarters are mostly zeros.
    folded = ((changes << 1) ^ (changes >> 31)).astype("<i4")
    planes = folded.ravel().view(np.uint8).reshape(-1, 4).T
    text = base64.b64encode(zlib.compress(planes.tobytes(), 4)).decode()
    return {"rows": len(values), "step": step, "text": text}

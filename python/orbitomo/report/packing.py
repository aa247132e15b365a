"""Images in one byte a pixel, for pages that hold many. `assets/packing.js` unpacks them."""

import base64
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orbitomo.base.checks import Floats

_UNMEASURED = 255


def packed_images(images: NDArray[Any], x: Floats, y: Floats) -> dict[str, Any]:
    """`[image, x, y]`. The steps follow the square root, as the noise of counts does."""
    known = np.isfinite(images)
    roots = np.where(known, np.sign(images) * np.sqrt(np.abs(images)), 0)
    low, high = roots.min(axis=(1, 2), initial=0), roots.max(axis=(1, 2), initial=0)
    step = np.maximum(high - low, 1e-30) / (_UNMEASURED - 2)
    zero = np.ceil(-low / step)
    levels = np.rint(roots / step[:, None, None]) + zero[:, None, None]
    levels = np.where(known, np.clip(levels, 0, _UNMEASURED - 1), _UNMEASURED).astype(np.uint8)
    return {
        "x": np.round(x, 4).tolist(),
        "y": np.round(y, 4).tolist(),
        "steps": [float(f"{one:.4g}") for one in step],
        "zeros": zero.astype(int).tolist(),
        "packed": base64.b64encode(levels.tobytes()).decode("ascii"),
    }

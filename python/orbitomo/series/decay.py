"""The lifetime of a population that a pump pulse makes, or takes away."""

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.dynamics import Decay
from orbitomo.separate.lines import blurred_decay

# The level before, the height, the lifetime, and the time and the length of the pulse.
_PARAMETERS = 5
# A lifetime is given only if it is known to this part of itself.
_MOST_UNCERTAIN = 0.5
# As a part of the largest. A step with no electrons shows no noise, and would decide alone.
_LEAST_NOISE = 0.01


def fitted_decay(times: Floats, population: Floats, noise: Floats, zero: float) -> Decay | None:
    """None if the steps do not fix a lifetime. `population` is near 0 before `zero`."""
    from scipy.optimize import least_squares

    if (times >= zero).sum() < _PARAMETERS - 1 or len(times) < _PARAMETERS + 2:
        return None
    # In these units all parameters are near 1.
    span, height = times[-1] - zero, population[np.abs(population).argmax()]
    x, y = (times - zero) / span, population / height
    weights = abs(height) / np.maximum(noise, _LEAST_NOISE * noise.max() + 1e-9 * abs(height))
    step = float(np.diff(x).min())

    def curve(values: Floats) -> Floats:
        level, top, lifetime, start, pulse = values
        own: Floats = level + top * blurred_decay(x - start, lifetime, pulse)
        return own

    area = float(np.clip(np.trapezoid(y, x), step, 1))
    bounds = [-np.inf, 0, step / 10, x[0], step / 100], [np.inf, np.inf, 100, 1, 1]
    fits = [
        least_squares(lambda v: (curve(v) - y) * weights, [0, 1, area, at, step / 2], bounds=bounds)
        for at in (max(-step / 2, x[0]), max(float(x[y.argmax()]) - step, x[0]))
    ]
    fit = min(fits, key=lambda one: one.cost)
    # Scatter beyond the counting noise, as from a flux that drifts, widens the uncertainty.
    excess = max(2 * fit.cost / (len(x) - _PARAMETERS), 1.0)
    own, others = fit.jac[:, 2], np.delete(fit.jac, 2, axis=1)
    alone = own - others @ np.linalg.lstsq(others, own, rcond=1e-6)[0]
    deviation = np.sqrt(excess) / max(np.linalg.norm(alone), 1e-300)
    if deviation > _MOST_UNCERTAIN * fit.x[2]:
        return None
    return Decay(float(span * fit.x[2]), float(span * deviation), height * curve(fit.x))

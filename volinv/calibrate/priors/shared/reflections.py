"""The seismic that a few beds make, and their error as noise: for `layers` and `interface`."""

from typing import Any

import numpy as np

from volinv.calibrate.study import Study
from volinv.methods.protocol import Acquisition
from volinv.physics.reflectivity import aki_richards_weights


def reflection_weights(acquisition: Acquisition, values: np.ndarray) -> np.ndarray:
    """(stacks, 3) Aki and Richards' weights of the contrasts in `ln_elastic`, for rocks like these (samples, 3)."""
    vp, vs, _ = np.exp(np.nanmean(values, axis=0))
    angles = [(min(np.degrees(s.slowness * vp), 60),) * 2 if s.slowness else s.angles for s in acquisition.stacks]
    return np.array([aki_richards_weights(one, vs / vp) for one in angles])


def raised_noise(study: Study, acquisition: Acquisition, error: np.ndarray, warnings: list[str]) -> dict[str, Any]:
    """The job's `seismic`, with each stack's model `error` (an rms) added to its coloured noise."""
    pairs = list(zip(acquisition.stacks, error, strict=True))
    for (stack, own), given in zip(pairs, study.draft.seismic.stacks, strict=True):
        if given.noise and own > np.hypot(stack.white, stack.coloured):
            warnings.append(
                f"the model's own error in the stack {stack.name}, {own:.3g}, is above its stated noise, so the "
                "probabilities will be overconfident: leave `noise` out, or raise it"
            )
    return {
        "stacks": [
            {} if given.noise else {"noise": {"white": stack.white, "coloured": float(np.hypot(stack.coloured, own))}}
            for (stack, own), given in zip(pairs, study.draft.seismic.stacks, strict=True)
        ]
    }

"""Sands with grains that float in the pores and bear no load (appendix 8 of Gunning and Glinsky)."""

import math


def floating_grain_trends(
    velocity: tuple[float, float, float], porosity: tuple[float, float, float], capture: float, ratio: float
) -> dict[str, dict[str, float]]:
    """A rock's `vp` and `porosity` trends for method `layers`, from regressions on logs (equations 75 to 82).

    velocity: `(a, b, std)` of `vp = a + b (floating + ratio porosity)`.
    porosity: `(a, b, std)` of `porosity = a + b load - floating / (1 - capture)`; the load is a layer's `trend_depth`.
    """
    (vp_intercept, vp_slope, vp_std), (intercept, slope, std) = velocity, porosity
    per_porosity = vp_slope * ratio
    return {
        "vp": {
            "intercept": vp_intercept + per_porosity * intercept,
            "per_depth": per_porosity * slope,
            "per_floating_grain": vp_slope - per_porosity / (1 - capture),
            "std": math.hypot(vp_std, per_porosity * std),
        },
        "porosity": {
            "intercept": -vp_intercept / per_porosity,
            "slope": 1 / per_porosity,
            "per_floating_grain": -1 / ratio,
            "std": vp_std / abs(per_porosity),
        },
    }

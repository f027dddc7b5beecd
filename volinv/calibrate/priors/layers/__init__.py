"""The prior of method `layers`."""

from volinv.calibrate.priors.layers.prior import estimate

__all__ = ["estimate"]

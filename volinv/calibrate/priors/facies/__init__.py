"""The prior of method `facies`."""

from volinv.calibrate.priors.facies.prior import estimate

__all__ = ["estimate"]

"""The prior of method `selection`."""

from volinv.calibrate.priors.selection.prior import estimate

__all__ = ["estimate"]

"""Wavelets, noise and the wells' shifts. See docs/tie.md."""

from volinv.calibrate.tie.estimate import estimate_acquisition

__all__ = ["estimate_acquisition"]

"""From wells and seismic to a complete job."""

from volinv.calibrate.calibrating import calibrate

__all__ = ["calibrate"]

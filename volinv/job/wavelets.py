"""A stack's `wavelet`: a formula or a file. `phase` rotates any of them, in degrees."""

import math
from typing import Annotated, Self

from pydantic import AfterValidator, Field, NonNegativeFloat, PositiveFloat, model_validator

from volinv.errors import InputError
from volinv.formats.wavelet import read_wavelet
from volinv.methods.settings import Settings
from volinv.physics.wavelet import Wavelet


def _check_scale(scale: float) -> float:
    if scale == 0:
        raise ValueError("a scale of 0 leaves no signal: give the data's amplitude for a reflection coefficient of 1")
    return scale


Scale = Annotated[float, AfterValidator(_check_scale)]
Phase = Annotated[float, Field(ge=-360, le=360)]
Text = Annotated[str, Field(min_length=1)]


class Ricker(Settings):
    """A Ricker wavelet: peak frequency in Hz, `length` end to end in ms, and peak amplitude `scale`."""

    ricker: PositiveFloat
    length: float = Field(gt=0, le=4000)
    scale: Scale = 1.0
    phase: Phase = 0.0

    @model_validator(mode="after")
    def _check_length(self) -> Self:
        # Any shorter, and the side lobes are cut at more than a tenth of the peak.
        if self.length < 1320 / self.ricker:
            raise ValueError(
                f"a length of {self.length:g} ms cuts a {self.ricker:g} Hz Ricker short: "
                f"give {2000 / self.ricker:.0f} ms or more, end to end"
            )
        return self

    def load(self, dt: float) -> Wavelet:
        """The wavelet, if samples `dt` ms apart can hold it."""
        # Any higher, and the spectrum at the Nyquist frequency is more than a tenth of its peak.
        highest = 500 / dt / 2.2
        if self.ricker > highest:
            raise InputError(
                f"a {self.ricker:g} Hz Ricker is aliased by samples {dt:g} ms apart: "
                f"give a peak frequency of at most {math.floor(highest)} Hz, or use finer sampling"
            )
        return Wavelet.ricker(self.ricker, self.length, self.scale).rotated(self.phase, dt)


class Ormsby(Settings):
    """An Ormsby wavelet: its spectrum's four corners in Hz, `length` end to end in ms, and peak amplitude `scale`."""

    ormsby: tuple[NonNegativeFloat, NonNegativeFloat, PositiveFloat, PositiveFloat]
    length: float = Field(gt=0, le=4000)
    scale: Scale = 1.0
    phase: Phase = 0.0

    @model_validator(mode="after")
    def _check_corners(self) -> Self:
        low_cut, low_pass, high_pass, high_cut = self.ormsby
        if not (low_cut <= low_pass <= high_pass <= high_cut and low_cut < high_cut):
            raise ValueError("the four frequencies of `ormsby` must rise: low cut, low pass, high pass, high cut")
        if self.length < (least := 2000 / (sum(self.ormsby) / 4)):  # two periods of the middle frequency
            raise ValueError(f"a length of {self.length:g} ms cuts this Ormsby short: give {math.ceil(least)} or more")
        return self

    def load(self, dt: float) -> Wavelet:
        """The wavelet, if samples `dt` ms apart can hold it."""
        if self.ormsby[-1] > 500 / dt:
            raise InputError(
                f"{self.ormsby[-1]:g} Hz is above the Nyquist frequency of samples {dt:g} ms apart: "
                f"give at most {500 / dt:g} Hz"
            )
        return Wavelet.ormsby(self.ormsby, self.length, self.scale).rotated(self.phase, dt)


class WaveletFile(Settings):
    """A wavelet from a file, multiplied by `scale`. The reflector is at the file's time `zero_time`, in ms, or at 0."""

    path: Text
    scale: Scale = 1.0
    phase: Phase = 0.0
    zero_time: float | None = None

    def load(self, dt: float) -> Wavelet:
        """The wavelet, less any frequencies that samples `dt` ms apart cannot hold."""
        return read_wavelet(self.path, self.scale, self.zero_time, dt).rotated(self.phase, dt)

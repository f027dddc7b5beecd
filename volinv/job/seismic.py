"""The job's `seismic`: the stacks, and how each was recorded."""

import math
from collections import Counter
from pathlib import PurePath
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from volinv.errors import InputError
from volinv.formats.segy.options import SegyOptions
from volinv.job.wavelets import Ormsby, Ricker, Text, WaveletFile
from volinv.methods.protocol import Acquisition, Stack
from volinv.methods.settings import Settings

DEFAULT_SURVEY = "base"


Angle = Annotated[float, Field(ge=0, lt=90)]


class Noise(Settings):
    """Standard deviations in the data's units. Coloured noise has the wavelet's autocorrelation."""

    white: NonNegativeFloat = 0.0
    coloured: NonNegativeFloat = 0.0

    @model_validator(mode="after")
    def _check_some(self) -> Self:
        if self.white == self.coloured == 0:
            raise ValueError("no data are free of noise: give `white`, `coloured` or both above 0")
        return self


class Offsets(Settings):
    """The `range` of offsets in a stack, in m, with the stacking `velocity` in m/s at the event's `time` in ms."""

    range: tuple[NonNegativeFloat, NonNegativeFloat]
    velocity: PositiveFloat
    time: PositiveFloat

    @model_validator(mode="after")
    def _check_geometry(self) -> Self:
        if self.range[0] > self.range[1]:
            raise ValueError("the `range` of offsets is [low, high]: swap the two")
        if (angle := math.degrees(self.slowness * self.velocity)) >= 90:
            raise ValueError(
                f"these imply an angle of {angle:,.0f} degrees: give `range` in m, `velocity` in m/s and `time` in ms"
            )
        return self

    @property
    def slowness(self) -> float:
        """The rms offset over V^2 T, in s/m (Gunning and Glinsky's equations 23 and 24)."""
        low, high = self.range
        rms = math.hypot(low, high, low + high) / math.sqrt(6)  # equation 23, in a form that allows equal ends
        return 1000 * rms / self.velocity / self.velocity / self.time


class StackSettings(Settings):
    """One stack of one survey, with its `angle` in degrees (one, or a range) or else its `offsets`."""

    name: Text | None = None
    path: Text | None = None
    survey: Text | None = None
    angle: Angle | tuple[Angle, Angle] | None = None
    offsets: Offsets | None = None
    wavelet: Ricker | Ormsby | WaveletFile
    noise: Noise
    segy: SegyOptions = SegyOptions()

    @model_validator(mode="after")
    def _check_angles(self) -> Self:
        if (self.angle is None) == (self.offsets is None):
            raise ValueError("give its `angle` or else, for method `layers`, its `offsets`")
        if self.angles[0] > self.angles[1]:
            raise ValueError("an `angle` range is [low, high]: swap the two")
        return self

    @property
    def angles(self) -> tuple[float, float]:
        """The lowest and the highest angle; both are 0 for a stack given by its offsets."""
        return self.angle if isinstance(self.angle, tuple) else (self.angle or 0.0, self.angle or 0.0)


class Seismic(Settings):
    """The stacks of all surveys. The first survey named is the one that changes are measured from."""

    vs_vp: Annotated[float, Field(gt=0, lt=0.87)] | None = None
    contrast: Literal["midpoint", "central"] = "midpoint"
    stacks: tuple[StackSettings, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _check_stacks(self) -> Self:
        unnamed = [i for i, stack in enumerate(self.stacks) if stack.survey is None]
        if 0 < len(unnamed) < len(self.stacks):
            raise ValueError(f"stacks[{unnamed[0]}] has no `survey`: give one to every stack, or to none")
        name, count = Counter(self.names).most_common(1)[0]
        if count > 1:
            raise ValueError(f"{count} stacks are named {name!r}: give each its own `name`")
        return self

    @property
    def names(self) -> tuple[str, ...]:
        """Each stack's `name`; else its file's, where that tells it from the others; else `stack_1` and so on."""
        wanted = [stack.name or PurePath(stack.path or "").stem for stack in self.stacks]
        return tuple(
            name if stack.name or (name and wanted.count(name) == 1) else f"stack_{i + 1}"
            for i, (stack, name) in enumerate(zip(self.stacks, wanted, strict=True))
        )

    def acquisition(self, dt: float) -> Acquisition:
        """What methods need to know of stacks sampled every `dt` ms. Reads the wavelet files."""
        if not 0 < dt < math.inf:
            raise InputError(f"the sample interval must be above 0 ms, not {dt:g}")
        stacks = []
        for i, (name, stack) in enumerate(zip(self.names, self.stacks, strict=True)):
            try:
                wavelet = stack.wavelet.load(dt)
            except InputError as error:
                raise InputError(f"seismic.stacks[{i}].wavelet: {error}") from None
            survey, noise = stack.survey or DEFAULT_SURVEY, stack.noise
            slowness = stack.offsets.slowness if stack.offsets else None
            stacks.append(Stack(name, survey, stack.angles, wavelet, noise.white, noise.coloured, slowness))
        return Acquisition(dt, tuple(stacks), self.vs_vp, self.contrast)

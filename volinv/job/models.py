"""The job, and its smaller parts."""

from typing import Self

from pydantic import Field, PositiveInt, model_validator

from volinv.errors import InputError
from volinv.job.calibration import Calibration
from volinv.job.seismic import Seismic
from volinv.job.wavelets import Text
from volinv.job.wells import Well
from volinv.job.window import Window
from volinv.methods import Method
from volinv.methods.layers.settings import Layers
from volinv.methods.protocol import Acquisition
from volinv.methods.rock_physics import RockPhysics
from volinv.methods.settings import MethodSettings, Request, Settings

_NO_WINDOW = "window: is missing, and this method has no default: add `window: {top: MS, base: MS}`"


class Output(Request):
    """What to compute, and where to write it."""

    path: Text | None = None


class Chunks(Settings):
    """Traces to a chunk along each dimension; those left out are chosen automatically."""

    inline: PositiveInt | None = None
    crossline: PositiveInt | None = None
    trace: PositiveInt | None = None

    @model_validator(mode="after")
    def _check_kind(self) -> Self:
        if self.trace and (self.inline or self.crossline):
            raise ValueError("give `inline` and `crossline` for a cube, or `trace` for a line, but not both")
        return self


class Job(Settings):
    """Everything that decides a result. Each part may be given as a plain dictionary, as in the job file."""

    seismic: Seismic
    window: Window | None = None
    rock_physics: RockPhysics | None = None
    method: Method
    wells: tuple[Well, ...] | None = None
    calibration: Calibration | None = None
    output: Output = Output()
    seed: int = Field(0, ge=0, lt=2**63)
    chunks: Chunks | None = None

    @model_validator(mode="after")
    def _check_method(self) -> Self:
        # A default needs the wavelets, which are not read yet; that there is none shows already.
        if self.window is None and type(self.method).default_window is MethodSettings.default_window:
            raise ValueError(_NO_WINDOW)
        for i, stack in enumerate(self.seismic.stacks):
            if stack.offsets and not isinstance(self.method, Layers):
                raise ValueError(
                    f"seismic.stacks[{i}].offsets: only method `layers` has the velocities that turn offsets into "
                    "angles: give `angle` instead"
                )
        return self

    def window_for(self, acquisition: Acquisition) -> Window:
        """The job's `window`, or else its method's default."""
        if self.window:
            return self.window
        if not (ends := self.method.default_window(acquisition)):
            raise InputError(_NO_WINDOW)
        return Window.model_construct(top=ends[0], base=ends[1])  # the engine checks their order, trace by trace

    def acquisition(self, dt: float) -> Acquisition:
        """What methods need to know of stacks sampled every `dt` ms. Reads the wavelet files."""
        return self.seismic.acquisition(dt)

"""The job, and its smaller parts."""

from typing import Self

from pydantic import Field, PositiveInt, model_validator

from volinv.job.seismic import Seismic, Text
from volinv.methods import Method
from volinv.methods.protocol import Acquisition
from volinv.methods.rock_physics import LinearRockPhysics
from volinv.methods.settings import Request, Settings


class HorizonEdge(Settings):
    """An end of the window that lies `shift` ms below a horizon."""

    horizon: Text
    shift: float = 0.0


class Window(Settings):
    """The times to invert, in ms, both ends included."""

    top: float | HorizonEdge
    base: float | HorizonEdge

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        match self.top, self.base:
            case float(top), float(base) if top >= base:
                raise ValueError(f"`top` ({top:g} ms) must be earlier than `base` ({base:g} ms)")
            case HorizonEdge() as upper, HorizonEdge() as lower if upper.horizon == lower.horizon:
                if upper.shift >= lower.shift:
                    raise ValueError("`top` and `base` follow one horizon, so `base` needs the greater `shift`")
        return self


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
    window: Window
    rock_physics: LinearRockPhysics | None = None
    method: Method
    output: Output = Output()
    seed: int = Field(0, ge=0, lt=2**63)
    chunks: Chunks | None = None

    def acquisition(self, dt: float) -> Acquisition:
        """What methods need to know of stacks sampled every `dt` ms. Reads the wavelet files."""
        return self.seismic.acquisition(dt)

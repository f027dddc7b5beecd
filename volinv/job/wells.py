"""The job's `wells`."""

from typing import Self

from pydantic import Field, model_validator

from volinv.job.wavelets import Text
from volinv.methods.settings import Map, Settings


class Wellhead(Settings):
    """Where a well starts: at line numbers, at a line's trace, or at map coordinates in m."""

    inline: float | None = None
    crossline: float | None = None
    trace: float | None = None
    x: float | None = None
    y: float | None = None

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        if set(self.given) not in ({"inline", "crossline"}, {"trace"}, {"x", "y"}):
            raise ValueError("give `inline` and `crossline`, or `trace`, or `x` and `y`")
        return self

    @property
    def given(self) -> dict[str, float]:
        """The keys that have values."""
        return self.model_dump(exclude_none=True)


class Marker(Settings):
    """One measured `depth`, in m, whose two-way `time` is known: in ms, or as a horizon's where the well meets it."""

    depth: float
    time: float | Map


class Well(Settings):
    """A well's files. `datum` is its depth reference's height above sea level, and `tops` are measured depths, in m.

    shift: ms added to the logs' times, as the tie found.
    """

    name: Text | None = None
    location: Wellhead | None = None
    datum: float | None = None
    logs: Text
    curves: dict[str, Text | None] = Field(default_factory=dict)
    units: dict[str, Text] = Field(default_factory=dict)
    checkshots: Text | None = None
    deviation: Text | None = None
    marker: Marker | None = None
    tops: dict[str, float] = Field(default_factory=dict)
    shift: float | None = None

    @model_validator(mode="after")
    def _check_timing(self) -> Self:
        if self.checkshots and self.marker:
            raise ValueError("`checkshots` and `marker` each fix the well's times: keep one")
        return self

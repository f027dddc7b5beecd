"""How a method meets the engine. Everything here is arrays and plain values."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Literal, Protocol

import numpy as np

from volinv.errors import InputError
from volinv.physics.wavelet import Wavelet


class Status(IntEnum):
    """What became of a trace."""

    INVERTED = 0
    NO_DATA = 1
    NO_WINDOW = 2
    FAILED = 3
    CHAINS_DISAGREE = 4
    PENDING = 255


@dataclass(frozen=True)
class Stack:
    """One angle stack of one survey. `angles` is a range in degrees; the noise levels are standard deviations.

    slowness: of a stack given by its offsets, in s/m: the angle in radians is this times the vp above an interface.
    """

    name: str
    survey: str
    angles: tuple[float, float]
    wavelet: Wavelet
    white: float
    coloured: float
    slowness: float | None = None


@dataclass(frozen=True)
class Acquisition:
    """How the data were recorded; `dt` is the sample interval in ms."""

    dt: float
    stacks: tuple[Stack, ...]
    vs_vp: float | None
    contrast: Literal["midpoint", "central"] = "midpoint"

    @property
    def surveys(self) -> tuple[str, ...]:
        """Survey names in the order in which the stacks first give them."""
        return tuple(dict.fromkeys(stack.survey for stack in self.stacks))

    def require_one_survey(self, method: str) -> None:
        """For a method that would otherwise take several surveys for one."""
        if len(self.surveys) > 1:
            raise InputError(f"seismic.stacks: method `{method}` inverts one survey at a time: keep the stacks of one")


@dataclass(frozen=True)
class Frame:
    """Where a block of traces lies. All have the same number of samples, so that they share operators.

    start: (traces,) time of each trace's first sample, in ms.
    inside: (traces, samples) True in the window proper; the rest is there because the length was rounded up.
    keys: (traces,) uint64, from the job's seed and the trace's position; all of a trace's randomness comes from it.
    fields: by path, each cube that the settings name, (traces, margin + samples + margin), and each map, (traces,).
        All are finite.
    """

    start: np.ndarray
    inside: np.ndarray
    keys: np.ndarray
    fields: Mapping[str, np.ndarray] = field(default_factory=dict)


@dataclass(frozen=True)
class Variable:
    """An output. A block's array is `(traces, *dims, samples)` for a cube and `(traces, *dims)` for a map.

    In a result `dims` lead: `(*dims, inline, crossline, time)`. `flags` names the values 0, 1, ... of a `uint8`.
    """

    long_name: str
    units: str
    dims: tuple[str, ...] = ()
    cube: bool = True
    dtype: str = "float32"
    flags: tuple[str, ...] = ()


@dataclass(frozen=True)
class Table:
    """Figures for a person to read, already formatted."""

    title: str
    columns: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class PriorSummary:
    """What the prior implies, and what looks wrong with it."""

    tables: tuple[Table, ...]
    warnings: tuple[str, ...]


class Inverter(Protocol):
    """A method bound to an acquisition. Cheap to make; operators are factored on first use and then kept."""

    #: Samples by which the model extends past the data on each side.
    margin: int
    #: Labels along every dimension that `outputs` and `truths` name.
    labels: Mapping[str, np.ndarray]
    #: What `invert` returns, `status` and `misfit` included.
    outputs: Mapping[str, Variable]
    #: What `simulate` returns beside the data.
    truths: Mapping[str, Variable]

    def seconds_per_trace(self, samples: int) -> float:
        """A rough cost on one core, from the settings alone, by which the engine sizes its chunks."""

    def invert(self, data: np.ndarray, frame: Frame) -> dict[str, np.ndarray]:
        """Invert finite float32 `data` (traces, stacks, samples). A trace's result does not depend on the others."""

    def simulate(self, frame: Frame) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """Draw from the prior: noisy data (traces, stacks, samples) and the truths behind them."""

    def describe_prior(self, frame: Frame) -> PriorSummary:
        """Summarise the prior by simulating it on the frame's traces."""

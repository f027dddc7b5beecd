from dataclasses import dataclass

from volinv.methods.protocol import PriorSummary


@dataclass(frozen=True)
class Check:
    """What a job implies. What depends on the survey is None while the stacks do not exist."""

    dt: float  # ms
    sizes: dict[str, int] | None  # of the result, such as {"inline": 20, "crossline": 30, "time": 500}
    traces: int | None  # positions that have a window
    samples: tuple[int, int]  # shortest and longest window
    seconds_per_trace: float  # measured, on one core
    seconds: float | None  # the whole survey on one core
    bytes_per_trace: int  # of result, before compression
    bytes: int | None
    variables: tuple[str, ...]  # names of the outputs
    prior: PriorSummary
    notes: tuple[str, ...]  # what was assumed, and what could not be checked


def check(job, dt=None):
    """Validate a Job (or the path of one) against its files, and return a Check."""
    raise NotImplementedError

"""Two-way time along a well. Beds are taken as flat, so the sonic is summed over vertical depth."""

import numpy as np

from volinv.errors import InputError
from volinv.wells.path import descending

_SHOT_SLACK = 0.5  # m by which a shot may lie outside the sonic, and still count as inside
_END = 10.0  # m of sonic whose mean is carried into a gap, or past an end
_MOST_STRETCH, _LEAST_SPAN = 1.5, 20.0  # of the sonic's time by the shots, judged over at least so many ms


def sonic_time(vertical: np.ndarray, vp: np.ndarray) -> np.ndarray:
    """Two-way ms from the first sample. Slowness is linear across gaps, and level beyond the log's ends."""
    known = np.isfinite(vp)
    logged, sums = vertical[known], np.r_[0, np.cumsum(1 / vp[known])]
    first, stop = np.searchsorted(logged, [logged - _END, logged + _END])
    slowness = np.where(known, 1 / vp, np.interp(vertical, logged, (sums[stop] - sums[first]) / (stop - first)))
    return np.r_[0, np.cumsum(1000 * (slowness[1:] + slowness[:-1]) * np.diff(vertical))]


def shot_time(
    vertical: np.ndarray, vp: np.ndarray | None, shots: np.ndarray, times: np.ndarray
) -> tuple[np.ndarray, list[str]]:
    """Times at the rising `vertical` depths, through checkshots at the vertical depths `shots`; and notes.

    Between two shots the sonic's time is stretched to fit them. Beyond the outermost it is kept as logged.
    """
    deeper = descending(shots)
    shots, times = shots[deeper], times[deeper]
    if vp is None:
        inside = (vertical >= shots[0]) & (vertical <= shots[-1])
        if inside.sum() < 2:
            raise InputError("its checkshots do not reach its logs, and it has no sonic: give checkshots that do")
        return np.where(inside, np.interp(vertical, shots, times), np.nan), [
            "no sonic: times are the checkshots' alone"
        ]
    sonic = sonic_time(vertical, vp)
    top, base = vertical[np.isfinite(vp)][[0, -1]]
    used = (shots >= vertical[0] - _SHOT_SLACK) & (shots <= vertical[-1] + _SHOT_SLACK)
    if not used.any():
        anchor = top if abs(shots - top).min() <= abs(shots - base).min() else base
        away = abs(shots - anchor).min()
        hung = sonic + _extended(anchor, shots, times) - np.interp(anchor, vertical, sonic)
        return hung, [f"no checkshot lies within the logs, which hang from one {away:.0f} m away: check the shift"]
    logged = np.interp(shots[used], vertical, sonic)
    drift = times[used] - logged
    real = (shots[used] >= top - _SHOT_SLACK) & (shots[used] <= base + _SHOT_SLACK)
    span, shot = np.ptp([logged[real], times[used][real]], axis=1) if real.any() else (0, 0)
    if span > _LEAST_SPAN and not 1 / _MOST_STRETCH < shot / span < _MOST_STRETCH:
        raise InputError(
            f"its checkshots take {shot:.0f} ms where its sonic takes {span:.0f}: check that they are this well's, "
            "their units, and whether their times are one-way"
        )
    note = f"the sonic drifts by {np.ptp(drift):.1f} ms against {used.sum()} checkshots, and was corrected"
    lone = "only one checkshot lies within the logs, so the sonic hangs from it and its drift is not corrected"
    return sonic + np.interp(sonic, logged, drift), [note if used.sum() > 1 else lone]


def _extended(depth: float, shots: np.ndarray, times: np.ndarray) -> float:
    """The checkshots' time at `depth`, at the nearest interval's velocity beyond their ends."""
    if len(shots) == 1:
        return times[0] * depth / shots[0]
    leg = int(np.clip(np.searchsorted(shots, depth) - 1, 0, len(shots) - 2))
    return times[leg] + (depth - shots[leg]) * (times[leg + 1] - times[leg]) / (shots[leg + 1] - shots[leg])

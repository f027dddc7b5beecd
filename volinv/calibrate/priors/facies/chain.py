"""The Markov chain of classes down a trace, from class logs."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from volinv.calibrate.rocks.classes import Kind

_WEIGHT = {"gas": 0, "oil": 1, "brine": 2}
#: The share of its host's samples that a class is given when no well met it.
UNMET_SHARE = 0.25
_DECIMALS = 6


def forbidden(kinds: Sequence[Kind]) -> np.ndarray:
    """(above, below): where a heavier fluid would lie directly on a lighter one."""
    weights = np.array([_WEIGHT.get(kind, np.nan) for kind in kinds])
    return weights[:, None] > weights


def transitions(
    series: Sequence[np.ndarray], kinds: Sequence[Kind], dt: float, hosts: Sequence[int] = ()
) -> dict[str, Any]:
    """A job's `transitions`, from each well's class indices every `dt` ms downward, with NaN in gaps.

    The last `len(hosts)` classes are in no log; each is bedded like the class that `hosts` gives for it.

    Pairs of neighbours are counted, and a fraction of a pair is added to each allowed transition. Rows and
    columns are then scaled until both sum to the classes' shares, which so become the stationary ones. With no
    impermeable class, gravity would make the lightest fluid unreachable: its rule then only makes a transition rare.
    """
    counts, totals = np.zeros((len(kinds), len(kinds))), np.zeros(len(kinds))
    for codes in series:
        pairs = np.array([codes[:-1], codes[1:]])
        np.add.at(counts, tuple(pairs[:, np.isfinite(pairs).all(axis=0)].astype(int)), 1)
        totals += np.bincount(codes[np.isfinite(codes)].astype(int), minlength=len(kinds))
    for own, host in enumerate(hosts, len(kinds) - len(hosts)):
        within = counts[host, host]
        counts[own], totals[own] = UNMET_SHARE * counts[host], UNMET_SHARE * totals[host]
        counts[host], totals[host] = counts[host] - counts[own], totals[host] - totals[own]
        counts[:, own] = UNMET_SHARE * counts[:, host]
        counts[:, host] -= counts[:, own]
        counts[own, host] = counts[host, own] = 0
        counts[own, own], counts[host, host] = UNMET_SHARE * within, (1 - UNMET_SHARE) * within
    shares = totals / totals.sum()
    flow = counts + np.maximum(np.eye(len(kinds)), 1 / len(kinds)) / 2
    flow[forbidden(kinds)] = 0 if "shale" in kinds else 1 / (2 * len(kinds))
    for _ in range(10_000):
        flow *= shares / flow.sum(axis=0)
        flow *= (shares / flow.sum(axis=1))[:, None]
        if np.allclose(flow.sum(axis=0), shares, rtol=1e-7, atol=0):
            break
    matrix = np.where(flow > 0, np.maximum(flow / shares[:, None], 10.0**-_DECIMALS), 0)
    return {"direction": "down", "step": float(dt), "matrix": matrix.round(_DECIMALS).tolist()}

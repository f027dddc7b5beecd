"""The wells' shifts, and the phase and polarity that go with them.

In a narrow band a shift looks much like a turn of phase, and half a period like a change of polarity. So all are
searched together, with one phase for all wells and stacks, and mild priors for zero phase and for small shifts.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from volinv.calibrate.tie.regression import Family, fit_wavelet
from volinv.calibrate.tie.traces import correlation
from volinv.wells.pairs import Pair

#: A correlation under this is poor: the logs explain under half of the data's variance.
POOR = 0.7
_PHASES = np.radians(np.arange(-90, 90, 3))
# Costs, in log likelihood:
_TURNED = 2.0  # of a phase of 90 degrees
_FAR = 1.0  # of the largest shift allowed
_ODD = 2.0  # of a stack whose polarity is not the others'
_SPOILING = 0.75  # a poor tie under this share of the best well's correlation is kept out of the wavelet


@dataclass(frozen=True)
class Solution:
    """shifts: by well, an index of its trial shifts. pulses: by stack, amplitudes at its family's lags.

    used: the pairs that shaped the wavelets, as (well, stack).
    lead: the log likelihood by which the polarity beats its opposite.
    """

    shifts: dict[int, int]
    pulses: dict[int, np.ndarray]
    used: set[tuple[int, int]]
    lead: float


def solve(pairs: Sequence[Pair], families: Mapping[int, Family], independent: float) -> Solution:
    """Tie these pairs, of whose samples the share `independent` count as such."""
    shifts = {pair.well: len(pair.usable) // 2 for pair in pairs}
    for _ in range(2):
        shifts, lead = _search(pairs, families, independent, shifts)
    pulses, used = _fit(pairs, families, shifts)
    # A lone well's wavelet has taken up what is left of its shift. Several wells must agree with one wavelet.
    for _ in range(2 * (len(shifts) > 1)):
        shapes = {i: Family(one.lags, pulses[i][None], (), one.to_taps, True) for i, one in families.items()}
        if (again := _search(pairs, shapes, independent, shifts)[0]) == shifts:
            break
        shifts = again
        pulses, used = _fit(pairs, families, shifts)
    return Solution(shifts, pulses, used, lead)


def _fit(
    pairs: Sequence[Pair], families: Mapping[int, Family], shifts: dict[int, int]
) -> tuple[dict[int, np.ndarray], set[tuple[int, int]]]:
    pulses, used = {}, set()
    for stack, family in families.items():
        own = [pair for pair in pairs if pair.stack == stack]
        pulses[stack] = fit_wavelet(family, own, shifts)
        taps = family.to_taps @ pulses[stack]
        fits = [correlation(pair.data, pair.data - pair.residual(shifts[pair.well], taps)) for pair in own]
        good = [pair for pair, fit in zip(own, fits, strict=True) if fit >= min(POOR, _SPOILING * max(fits))] or own
        if len(good) < len(own):
            pulses[stack] = fit_wavelet(family, good, shifts)
        used |= {(pair.well, stack) for pair in good}
    return pulses, used


def _search(
    pairs: Sequence[Pair], families: Mapping[int, Family], independent: float, start: dict[int, int]
) -> tuple[dict[int, int], float]:
    """All shifts are judged on the samples usable at `start`, so that none wins by dropping those it fits badly."""
    scores = [independent * _scores(pair, families[pair.stack], pair.usable[start[pair.well]]) for pair in pairs]
    wells = sorted({pair.well for pair in pairs})
    free = [stack for stack, family in families.items() if not family.known]

    def best(reversed_stacks: set[int]) -> tuple[float, dict[int, int]]:
        tables = {}
        for well in wells:
            own = [(pair.stack, score) for pair, score in zip(pairs, scores, strict=True) if pair.well == well]
            # The stacks share the logs' errors, so together they count as one.
            table = np.mean([score[int(stack in reversed_stacks)] for stack, score in own], axis=0)
            tables[well] = table - _FAR * np.linspace(-1, 1, table.shape[1]) ** 2
        total = sum(table.max(axis=1) for table in tables.values()) - _TURNED * np.sin(_PHASES) ** 2
        phase, odd = total.argmax(), 0 < len(reversed_stacks) < len(free)
        return total[phase] - _ODD * odd, {well: int(table[phase].argmax()) for well, table in tables.items()}

    options = [set(), *({stack} for stack in free)]
    sides = [[best(option) for option in options], [best(set(free) - option) for option in options]]
    side, index = np.unravel_index(np.argmax([[score for score, _ in one] for one in sides]), (2, len(options)))
    score, shifts = sides[side][index]
    return shifts, score - sides[1 - side][index][0] if free else np.inf


def _scores(pair: Pair, family: Family, rows: np.ndarray) -> np.ndarray:
    """(polarities, phases, shifts): the log likelihood `-n ln(1 - correlation^2) / 2` of a positive correlation."""
    data, synthetics = pair.data[rows], (pair.lagged @ (family.to_taps @ family.pulses.T))[:, rows]
    mix = np.c_[np.cos(_PHASES), np.sin(_PHASES)] if len(family.pulses) == 2 else np.ones((len(_PHASES), 1))
    energy = np.einsum("pi,sij,pj->ps", mix, synthetics.mT @ synthetics, mix) * (data @ data)
    match = mix @ (data @ synthetics).T / np.sqrt(np.maximum(energy, 1e-300))
    explained = np.clip([match, -match], 0, 1 - 1e-9) ** 2
    return -len(data) * np.log1p(-explained) / 2

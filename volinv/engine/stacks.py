"""A job's stacks, opened on the grid that they share."""

import logging

import numpy as np

from volinv import job
from volinv.errors import InputError
from volinv.formats.aligned import align, shared_geometry
from volinv.formats.geometry import difference
from volinv.formats.seismic import Seismic, open_source

_log = logging.getLogger("volinv")


def open_stacks(seismic: job.Seismic) -> tuple[Seismic, ...]:
    """Open a job's stacks, cut to the lines and times that all of them have."""
    sources = []
    for i, stack in enumerate(seismic.stacks):
        if stack.path is None:
            raise InputError(f"seismic.stacks[{i}] has no `path`: name its file, or make one with `volinv synth`")
        sources.append(open_source(stack.path, stack.segy, None if stack.offsets else stack.angles))
    shared = shared_geometry(sources)
    cut = {source.url: found for source in sources if (found := difference(source.geometry, shared))}
    for url, found in cut.items():
        _log.warning(f"{url} is cut to what all the stacks share: it has {found}.")
    stacks = tuple(align(source, shared) for source in sources)
    for other in stacks[1:]:
        _compare_places(stacks[0], other)
    return stacks


def _compare_places(first: Seismic, second: Seismic) -> None:
    """Warn if traces of one number lie more than a bin apart, as when two vintages were numbered differently."""
    middle = tuple(slice(max(0, length // 2 - 2), length // 2 + 2) for length in first.geometry.shape)
    ours, theirs = first.coordinates(middle), second.coordinates(middle)
    if ours is None or theirs is None:
        return
    places = ours[0] + 1j * ours[1]
    apart = np.abs(theirs[0] + 1j * theirs[1] - places).ravel()
    bins = np.concatenate([np.abs(np.diff(places, axis=axis)).ravel() for axis in range(places.ndim)])
    apart, bins = apart[np.isfinite(apart)], bins[bins > 0]
    if len(apart) and len(bins) and np.median(apart) > bins.max():
        _log.warning(
            f"traces of {second.url} lie {np.median(apart):,.0f} m from those of the same numbers in {first.url}. "
            "Stacks are matched by their numbers: check that both have one numbering."
        )

"""A bounded sample of a survey's traces."""

import itertools
from collections.abc import Sequence

import numpy as np

from volinv.engine.windows import place_windows
from volinv.formats.seismic import Seismic

_PATCHES = 25
_RUN = 16  # neighbouring traces in a patch


def sample_traces(sources: Sequence[Seismic], top: np.ndarray, base: np.ndarray) -> np.ndarray:
    """(sources, patches, traces, samples): runs of neighbours, spread evenly over where the window exists.

    Each run starts at its own first sample. NaN stands outside the window, and where any source lacks data.
    """
    geometry = sources[0].geometry
    windows, axis = place_windows(top, base, geometry), int(np.argmax(geometry.shape))
    run = min(_RUN, geometry.shape[axis])
    # Candidates lie on a coarse lattice, so that a vast survey costs no more than a small one.
    steps = [max(run if i == axis else 1, length // 61) for i, length in enumerate(geometry.shape)]
    corners = np.argwhere(windows.count[tuple(slice(None, None, step) for step in steps)] > 0) * steps
    if not len(corners):
        corners = np.argwhere(windows.count > 0)
    order = np.argsort(np.arange(len(corners)) * (5**0.5 - 1) / 2 % 1)  # any start of this order is spread evenly

    def read(corner: np.ndarray) -> np.ndarray:
        region = tuple(slice(at, at + (run if i == axis else 1)) for i, at in enumerate(corner.tolist()))
        region = tuple(slice(part.start, min(part.stop, n)) for part, n in zip(region, geometry.shape, strict=True))
        here = windows[region]
        span, first, count = here.span, here.first.reshape(-1, 1), here.count.reshape(-1, 1)
        samples = np.arange(span.start, span.stop)
        data = np.array([source.read(region, span).reshape(len(first), -1) for source in sources], float)
        live = (samples >= first) & (samples < first + count) & np.isfinite(data).all(axis=0)
        return np.where(live & data.any(axis=-1, keepdims=True).all(axis=0), data, np.nan)

    patches = (patch for patch in map(read, corners[order[: 8 * _PATCHES]]) if np.isfinite(patch).any())
    kept = list(itertools.islice(patches, _PATCHES))
    traces = np.full((len(sources), len(kept), run, max((patch.shape[-1] for patch in kept), default=0)), np.nan)
    for i, patch in enumerate(kept):
        traces[:, i, : patch.shape[1], : patch.shape[2]] = patch
    return traces


def power(values: np.ndarray) -> float:
    """The mean square of what is not NaN; NaN if there is none."""
    return mean_product(values, values)


def mean_product(first: np.ndarray, second: np.ndarray) -> float:
    products = first * second
    return float(np.nanmean(products)) if np.isfinite(products).any() else np.nan


def correlation(first: np.ndarray, second: np.ndarray) -> float:
    """Pearson's, over the samples that both have; 0 if either is flat."""
    both = np.isfinite(first * second)
    if both.sum() < 2:
        return 0.0
    first, second = first[both] - first[both].mean(), second[both] - second[both].mean()
    return float(first @ second / max(np.linalg.norm(first) * np.linalg.norm(second), 1e-300))


def widened(top: np.ndarray, base: np.ndarray, least: float) -> tuple[np.ndarray, np.ndarray]:
    """The window, lengthened evenly at both ends to `least` ms."""
    extra = np.maximum(least - (base - top), 0) / 2
    return top - extra, base + extra

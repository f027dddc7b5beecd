"""Moments of logs. A series is (samples, channels) about its mean, with NaN in its gaps; there is one for each well."""

from collections.abc import Sequence

import numpy as np

from volinv.methods.prior import Correlation

_LEAST_EIGENVALUE = 0.01  # of a correlation matrix, so that no combination of logs is taken as known
_FADED = 0.2  # a correlation below this is mostly noise, or the trace of a trend that was taken off


def covariance(series: Sequence[np.ndarray]) -> np.ndarray:
    """(channels, channels) about zero, each pair over the samples that have both, and made positive definite."""
    values = np.concatenate(series)
    known, values = np.isfinite(values).astype(float), np.nan_to_num(values)
    squares = (values**2).T @ known  # of the row's channel, where the column's is known
    std = np.sqrt(np.diag(squares) / np.maximum(known.sum(axis=0), 1))
    correlation = values.T @ values / np.maximum(np.sqrt(squares * squares.T), 1e-300)
    np.fill_diagonal(correlation, 1)
    eigenvalues, vectors = np.linalg.eigh(correlation)
    correlation = vectors * np.maximum(eigenvalues, _LEAST_EIGENVALUE) @ vectors.T
    std = std / np.sqrt(np.diag(correlation))
    return correlation * np.outer(std, std)


def std_and_correlation(matrix: np.ndarray) -> tuple[list[float], list[list[float]]]:
    """A covariance as a job gives it."""
    std = np.sqrt(np.diag(matrix))
    scale = np.where(std > 0, std, 1)
    correlation = np.round((matrix + matrix.T) / 2 / np.outer(scale, scale), 3)
    np.fill_diagonal(correlation, 1)
    return std.tolist(), correlation.tolist()


def fit_correlation(series: Sequence[np.ndarray], dt: float) -> Correlation:
    """The exponential correlation nearest to the channels' mean autocorrelation, as far as that stays above 0.2."""
    power = np.diag(covariance(series))
    scaled = [one[:, power > 0] / np.sqrt(power[power > 0]) for one in series]
    found = []
    for lag in range(1, max(map(len, scaled)) // 2):
        products = np.concatenate([(one[lag:] * one[:-lag]).ravel() for one in scaled])
        if not np.isfinite(products).any():
            break
        found.append(np.nanmean(products))
        if found[-1] < _FADED:
            break
    if not found or found[0] <= 0:
        return Correlation(range=0)
    ranges = dt * np.geomspace(0.1, 4 * len(found), 400)
    misfit = np.square(np.exp(-dt * np.arange(1, len(found) + 1) / ranges[:, None]) - found).sum(axis=1)
    return Correlation(range=float(f"{ranges[misfit.argmin()]:.3g}"))

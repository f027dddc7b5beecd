"""Totals over the traces, and their ranges."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from scipy.special import gammaincinv, ndtri

from volinv.methods.protocol import Table

DEPENDENCE = ("independent", "dependent")
RANGE_NOTE = (
    "Each trace is inverted alone, so the result does not say how their errors go together. If they are independent "
    "they mostly cancel, which gives the narrow range. If they are fully dependent, as when neighbours share their "
    "geology, noise or a wrong wavelet, they add up, which gives the wide one. Real surveys lie between: decide on the "
    "wide one. Neither holds an error in the job's model or in the velocity."
)


def total_variables(
    name: str, words: str, units: str, dims: tuple[str, ...], mean: np.ndarray, std: np.ndarray | None, most: float
) -> Iterator[tuple[str, xr.Variable]]:
    """A total's mean (*dims), and its range from `std` (dependence, *dims).

    The percentiles are those of a gamma distribution with that mean and spread, cut at `most`; for a change, which has
    either sign, those of a Gaussian.
    """

    def variable(values: np.ndarray, how: str, *more: str) -> xr.Variable:
        return xr.Variable((*more, *dims), values, {"long_name": f"{words}, {how}", "units": units})

    yield f"{name}_mean", variable(mean, "expected total")
    if std is None:
        return
    if name.endswith("_change"):
        low, high = (mean + ndtri(level) * std for level in (0.1, 0.9))
    else:
        with np.errstate(all="ignore"):
            shape, sure = (mean / std) ** 2, (std <= 1e-9 * mean) | (mean <= 0)
            low, high = (np.where(sure, mean, gammaincinv(shape, level) * mean / shape) for level in (0.1, 0.9))
        high = np.clip(high, mean, np.maximum(most, mean))
    # The p90 of a very skewed total falls as its spread grows; the wide range must still hold the narrow one.
    low, high = np.minimum.accumulate(low), np.maximum.accumulate(high)
    yield f"{name}_std", variable(std, "standard deviation of the total", "dependence")
    yield f"{name}_p10", variable(low, "10th percentile of the total (the low value)", "dependence")
    yield f"{name}_p90", variable(high, "90th percentile of the total (the high value)", "dependence")


def total_rows(summary: xr.Dataset) -> list[dict[str, str | float | None]]:
    """Each total at each of its labels, as plain values."""
    rows = []
    for key, array in summary.data_vars.items():
        if not str(key).endswith("_mean") or {"inline", "trace"} & set(array.dims):
            continue
        name = str(key).removesuffix("_mean")
        for position in np.ndindex(array.shape):
            index = dict(zip(array.dims, position, strict=True))
            if name.endswith("_change") and position == (0,):
                continue
            row: dict[str, str | float | None] = {
                "total": name,
                "description": array.attrs["long_name"].removesuffix(", expected total"),
                "label": ", ".join(str(summary[dim].values[i]) for dim, i in index.items()),
                "units": array.attrs["units"],
                "mean": _plain(array[index]),
            }
            for kind in DEPENDENCE:
                for statistic in "std", "p10", "p90":
                    found = summary.get(f"{name}_{statistic}")
                    row[f"{statistic}_{kind}"] = None if found is None else _plain(found.sel(dependence=kind)[index])
            rows.append(row)
    return rows


def total_tables(summary: xr.Dataset) -> list[Table]:
    """The totals and the count of traces, for a person to read. The notes are in `summary.attrs["notes"]`."""
    rows = tuple(
        (
            f"{row['description']}{': ' * bool(row['label'])}{row['label']}",
            str(row["units"]),
            _figure(row["mean"]),
            *(
                "-" if row[f"p10_{kind}"] is None else f"{_figure(row[f'p10_{kind}'])} to {_figure(row[f'p90_{kind}'])}"
                for kind in DEPENDENCE
            ),
        )
        for row in total_rows(summary)
    )
    title = "Totals" if summary.attrs["bin_area"] else "Means per trace"
    title += "" if summary.attrs["volinv_finished"] else " of an UNFINISHED result"
    columns = "of", "units", "expected", "p10 to p90, traces independent", "p10 to p90, fully dependent"
    counts = summary["trace_count"].to_series()
    traces = tuple((str(outcome), f"{count:,}") for outcome, count in counts.items() if count)
    return [*[Table(title, columns, rows)] * bool(rows), Table("Traces", ("outcome", "count"), traces)]


def _plain(value: xr.DataArray) -> float | None:
    return float(value) if np.isfinite(value) else None


def _figure(value: str | float | None) -> str:
    """Four significant digits, without an exponent."""
    if not isinstance(value, float):
        return "-"
    rounded = float(f"{value:.4g}")
    return f"{rounded:,.0f}" if abs(rounded) >= 1000 else f"{round(rounded, 6) + 0:.6f}".rstrip("0").rstrip(".")

"""The demo's picture: truth beside result."""

from collections.abc import Mapping

import xarray as xr
from matplotlib.figure import Figure

from volinv.demo.field import CONTACTS, DT
from volinv.report.plots import Colours, plot

_POROSITY = Colours("Porosity (fraction)", "cividis", 0.05, 0.32)
_SATURATION = Colours("Water saturation (fraction)", "viridis_r", 0.1, 1)
_PROBABILITY = Colours("Probability", "magma", 0, 1)


def draw(near: Mapping[str, xr.DataArray], truth: xr.Dataset, result: xr.Dataset) -> Figure:
    """The line over the crest of the dome, and maps of the gas that went. `near` has each survey's near stack."""
    line = {"inline": int(truth["inline"][truth.sizes["inline"] // 2])}
    estimate = result.sel(line)
    window = estimate["porosity_mean"].notnull().compute()
    true = truth.sel(line).where(window)
    times = window["time"][window.any("crossline")].values

    figure = Figure(figsize=(14, 11.5), layout="constrained")
    figure.suptitle(f"A gas field before and after production: inline {line['inline']}, and maps")
    rows = figure.subplots(4, 3)

    def fill(
        row: int, left: tuple[xr.DataArray, Colours, str], colours: Colours, pair: dict[str, xr.DataArray]
    ) -> None:
        first, *others = rows[row]
        figure.colorbar(plot(first, *left), ax=first, label=left[1].label)
        meshes = [plot(axes, pair[title], colours, title) for axes, title in zip(others, pair, strict=True)]
        figure.colorbar(meshes[0], ax=others[-1], label=colours.label)

    amplitude = Colours("Amplitude", "RdBu_r", -0.3, 0.3)
    fill(
        0,
        (near["base"].sel(line), amplitude, "Near stack, base survey"),
        _POROSITY,
        {"True porosity": true["porosity"], "Inverted porosity (mean)": estimate["porosity_mean"]},
    )
    for row, (survey, contact) in enumerate(CONTACTS.items(), 1):
        pair = {
            f"True saturation, {survey} (dashed: the contact)": true["water_saturation"].sel(survey=survey),
            f"Inverted saturation, {survey} (mean)": estimate["water_saturation_mean"].sel(survey=survey),
        }
        probability = estimate["gas_probability"].sel(survey=survey)
        fill(row, (probability, _PROBABILITY, f"Probability of gas, {survey}"), _SATURATION, pair)
        for axes in rows[row]:
            axes.axhline(contact, color="0.7", linewidth=0.8, linestyle="--")
    for axes in rows[:3].flat:
        axes.set_ylim(times[-1] + DT, times[0] - DT)

    column = (truth["porosity"] * (1 - truth["water_saturation"])).sum("time") * DT
    produced = (column.sel(survey="base") - column.sel(survey="monitor")).compute()
    inverted = -result["hydrocarbon_column_change_mean"].sel(survey="monitor")
    difference = ((near["monitor"] - near["base"]) ** 2).mean("time") ** 0.5
    fill(
        3,
        (difference, Colours("Amplitude", "gray_r", 0, float(difference.max())), "Near stack, rms of monitor - base"),
        Colours("Gas column (ms)", "inferno", 0, float(produced.max())),
        {"True gas produced": produced, "Inverted gas produced (mean)": inverted},
    )
    return figure

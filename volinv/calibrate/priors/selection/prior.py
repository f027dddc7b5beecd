"""The prior of method `selection`: properties with two modes are selected, and the others stay Gaussian."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from volinv.calibrate.priors.gaussian import DRAWS, fit_gaussian, trace_samples
from volinv.calibrate.priors.selection.sets import COUPLING, Selected, Simulator, fit_sets, workable_range
from volinv.calibrate.priors.shared import moments
from volinv.calibrate.priors.shared.modes import Modes, measure
from volinv.calibrate.priors.shared.properties import ASSUMED_THICKNESS, Logged, default_output, read_properties
from volinv.calibrate.priors.shared.regression import fit_rock_physics
from volinv.calibrate.stated import parsed
from volinv.calibrate.study import Estimate, Study
from volinv.formats.text import counted
from volinv.methods.protocol import Acquisition
from volinv.methods.selection.settings import SelectedProperty

_FEW_CONTACTS = 10
#: How far the prior may be from the logs, unremarked: in share, in bed thickness, and in the modes' distance.
_SHARE, _THICKNESS, _VALUE = 0.03, 0.3, 0.2


def estimate(study: Study, acquisition: Acquisition) -> Estimate:
    found = Estimate()
    properties = read_properties(study, acquisition, found)
    fit_rock_physics(study, acquisition, properties, found)
    selected = [_selection(study, one, index, found) for index, one in enumerate(properties)]
    if any(one.coupling is not None for one in selected):
        _fit(study, acquisition, properties, selected, found)
    else:
        fit_gaussian(study, properties, found)
    return found


def _selection(study: Study, logged: Logged, index: int, found: Estimate) -> Selected:
    """Whether a property is selected, and as much of how as the draft states."""
    stated = {key: logged.stated[key] for key in ("coupling", "selection") if key in logged.stated}
    if not stated and not (logged.modes and logged.varies):
        return Selected()
    if not stated and logged.modes and moments.follows_background(logged) and _are_zones(study, logged.modes):
        found.warnings.append(
            f"the two modes of {logged.entry.label} are a few zones, too thick for the seismic to place, so the "
            f"background carries them and it stays Gaussian: state `coupling: {COUPLING}` to have it selected"
        )
        return Selected()
    trial = {"name": "p", "mean": 0, "std": logged.entry.std, "coupling": COUPLING, "selection": [[0, 1]]} | stated
    entry: SelectedProperty = parsed(SelectedProperty, trial, f"method.properties[{index}]")
    if "selection" in stated:
        return Selected(entry.coupling, entry.selection)
    return Selected(entry.coupling) if logged.modes else Selected()


def _are_zones(study: Study, modes: Modes) -> bool:
    quarter_period = 250 / study.draft.calibration.background_frequency
    return modes.contacts < _FEW_CONTACTS and modes.thickness.min() * study.geometry.dt > quarter_period


def _fit(
    study: Study, acquisition: Acquisition, properties: Sequence[Logged], selected: list[Selected], found: Estimate
) -> None:
    chosen = [i for i, one in enumerate(selected) if one.coupling is not None]
    modes = [None if selected[i].intervals else properties[i].modes for i in chosen]
    scatters = [moments.scatter(study, one, level=i in chosen) for i, one in enumerate(properties)]
    series = moments.by_well(scatters)
    # The selection makes the beds, so the range is left to the properties that have none.
    correlation = moments.correlation_in_time(
        study, [np.delete(one, chosen, axis=1) for one in series], ASSUMED_THICKNESS
    )
    if known := [two for i in chosen if (two := properties[i].modes)]:
        correlation = moments.with_stated(study, workable_range(correlation.range, known, acquisition.dt))
    simulator = Simulator(acquisition, correlation, trace_samples(study), np.random.default_rng(study.draft.seed))

    stated = moments.stated_cross_correlation(study, properties)
    between = moments.cross_correlation(properties, series) if stated is None else stated
    block = np.ix_(chosen, chosen)
    sets, among = fit_sets(simulator, [selected[i] for i in chosen], modes, between[block], stated is not None)
    for i, own in zip(chosen, sets, strict=True):
        selected[i] = own
    if stated is None:
        between = _before_selection(between, chosen, among, simulator.draw(sets, among, DRAWS // 4))

    field = simulator.draw(selected, between, DRAWS)
    entries, draws = [], []
    for i, (one, own) in enumerate(zip(properties, selected, strict=True)):
        std, shift = _scaling(one, own, field[..., i], moments.spread(one, scatters[i]))
        entry: dict[str, Any] = {"mean": moments.mean_setting(study, one, found, i in chosen, shift), "std": std}
        entry |= {"coupling": own.coupling, "selection": own.intervals} if own.intervals else {}
        entries.append(moments.identity(one) | entry)
        draws.append(moments.typical_mean(study, one, simulator.samples, i in chosen) + shift + std * field[..., i])
    method = {"correlation": correlation.model_dump(), "properties": entries}
    found.job |= {"method": method | ({"cross_correlation": between} if len(entries) > 1 else {})}
    found.job |= default_output(study, properties)
    moments.record_prior(study, properties, np.stack(draws, axis=-1), found)
    # A property's surveys rest on the same logs, which is said once.
    found.warnings += dict.fromkeys(
        text for i in chosen for text in _shortfalls(properties[i], draws[i], acquisition.dt)
    )


def _before_selection(wanted: np.ndarray, chosen: list[int], among: np.ndarray, field: np.ndarray) -> np.ndarray:
    """The correlations that become those `wanted`, from those `among` the selected properties and their draws.

    The selection leaves the others' regression on the selected ones, and the scatter about it, as they were.
    """
    rest = [i for i in range(len(wanted)) if i not in chosen]
    std = field.std(axis=(0, 1))
    slopes = np.linalg.solve(wanted[np.ix_(chosen, chosen)], wanted[np.ix_(chosen, rest)]).T
    scatter = wanted[np.ix_(rest, rest)] - slopes @ wanted[np.ix_(chosen, rest)]
    loadings = np.zeros((len(wanted), len(chosen)))
    loadings[chosen], loadings[rest] = np.eye(len(chosen)), slopes / std
    matrix = loadings @ among @ loadings.T
    matrix[np.ix_(rest, rest)] += scatter
    scale = np.sqrt(np.diag(matrix))
    return moments.definite(matrix / np.outer(scale, scale))


def _scaling(logged: Logged, selected: Selected, field: np.ndarray, spread: float) -> tuple[float, float]:
    """The `std`, and the shift of the `mean` from the logs', that carry draws of the standard `field` onto the logs."""
    std, shift = spread / field.std(), None
    if logged.modes and selected.intervals and "selection" not in logged.stated:
        drawn = measure(field, float(np.mean(selected.intervals)))
        if drawn.share.min() > 0:
            # By the modes' own values, which are less noisy than their shares.
            std = np.ptp(logged.modes.mean) / np.ptp(drawn.mean)
            shift = -logged.modes.share @ drawn.mean
    std = logged.entry.std if "std" in logged.stated else float(std)
    if "mean" in logged.stated or not logged.varies:
        return std, 0.0
    level = logged.values.mean()
    mean = level + std * (-field.mean() if shift is None else shift)
    if not logged.scale.logit:  # a job refuses a mean that is farther out
        mean = np.clip(mean, logged.scale.low - 0.99 * std, logged.scale.high + 0.99 * std)
    return std, float(mean - level)


def _shortfalls(logged: Logged, draws: np.ndarray, dt: float) -> Iterator[str]:
    if not (logs := logged.modes):
        return
    label, prior, rare = logged.entry.label, measure(draws, logs.split), int(logs.share.argmin())
    mode = f"{'above' if rare else 'below'} {logged.scale.physical(np.array(logs.split)):.3g}"
    if (
        abs(prior.share[rare] - logs.share[rare]) > _SHARE
        or abs(prior.thickness[rare] / logs.thickness[rare] - 1) > _THICKNESS
        or np.abs(prior.mean - logs.mean).max() > _VALUE * np.ptp(logs.mean)
    ):
        have, want = (
            f"{one.share[rare]:.0%} near {logged.scale.physical(one.mean[rare]):.2g} in beds of "
            f"{one.thickness[rare] * dt:.0f} ms"
            for one in (prior, logs)
        )
        yield (
            f"the prior of {label} falls short: {mode} it has {have}, where the "
            f"{'assumption has' if logged.assumed else 'logs have'} {want}. If the draft states its keys, "
            "`correlation` or `cross_correlation`, leave them to be fitted; or adjust them in the job, and see the "
            "effect with `volinv check`"
        )
    if not logged.assumed and logs.contacts < _FEW_CONTACTS:
        yield (
            f"the share and bed thickness of {logged.entry.name} {mode} rest on "
            f"{counted(logs.contacts / 2, 'bed')} in the logs, and wells are drilled where pay is likely: judge "
            "whether they hold for the whole survey"
        )

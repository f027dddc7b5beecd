"""The prior of method `gaussian`: a background, and the logs' scatter about it."""

from collections.abc import Sequence

import numpy as np

from volinv.calibrate.priors.shared import moments
from volinv.calibrate.priors.shared.properties import ASSUMED_THICKNESS, Logged, default_output, read_properties
from volinv.calibrate.priors.shared.regression import fit_rock_physics
from volinv.calibrate.study import Estimate, Study
from volinv.methods.protocol import Acquisition
from volinv.methods.reservoir import draw_correlated

DRAWS = 256


def estimate(study: Study, acquisition: Acquisition) -> Estimate:
    found = Estimate()
    properties = read_properties(study, acquisition, found)
    fit_rock_physics(study, acquisition, properties, found)
    fit_gaussian(study, properties, found)
    if two := [
        one.entry.label for one in properties if one.modes and one.varies and not moments.follows_background(one)
    ]:
        found.warnings.append(f"a Gaussian blurs the two modes of {', '.join(two)}: method `selection` keeps them")
    return found


def fit_gaussian(study: Study, properties: Sequence[Logged], found: Estimate) -> None:
    """Add `method` and `output` to the job in `found`, and the prior's figures to its record."""
    scatters = [moments.scatter(study, one) for one in properties]
    series = moments.by_well(scatters)
    std = [moments.spread(one, own) for one, own in zip(properties, scatters, strict=True)]
    correlation = moments.correlation_in_time(study, series, ASSUMED_THICKNESS)
    between = moments.stated_cross_correlation(study, properties)
    between = moments.cross_correlation(properties, series) if between is None else between
    entries = [
        moments.identity(one) | {"mean": moments.mean_setting(study, one, found), "std": own}
        for one, own in zip(properties, std, strict=True)
    ]
    method = {"correlation": correlation.model_dump(), "properties": entries}
    found.job |= {"method": method | ({"cross_correlation": between} if len(entries) > 1 else {})}
    found.job |= default_output(study, properties)

    samples = trace_samples(study)
    field = draw_correlated(
        np.random.default_rng(study.draft.seed), (DRAWS, samples), study.geometry.dt, correlation, between
    )
    mean = np.column_stack([moments.typical_mean(study, one, samples) for one in properties])
    moments.record_prior(study, properties, mean + field * std, found)


def trace_samples(study: Study) -> int:
    """The length of simulated traces: the window's, within what says enough and is quick."""
    return int(np.clip(np.nanmedian(study.base - study.top) / study.geometry.dt + 1, 32, 160))

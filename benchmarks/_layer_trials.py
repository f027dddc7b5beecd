"""Trials of method `layers` on draws from a job's own prior, in memory. The tests use them too."""

from dataclasses import replace

import numpy as np
from _plain_layers import PlainLayers
from _trials import bind, example, frame
from arviz_stats.base import array_stats

from volinv import Job

#: For the sample job: picks as uncertain as the wavelets are long, so that the data fit at several times.
LOOP_SKIPS = {
    "edits": {"reservoir": {"top": {"mean": 2000, "std": 25}}, "floor": {"top": {"mean": 2045, "std": 30}}},
    "window": {"top": 1900, "base": 2148},
}


def variant(name="layers", edits=None, window=None, realisations=0, **changes):
    """A job with `edits` to its layers, by name, and any `changes` that `example` takes."""
    settings = example(name, **changes).model_dump()
    for layer in settings["method"]["layers"]:
        layer |= (edits or {}).get(layer["name"], {})
    settings["window"] = window or settings["window"]
    settings["output"]["realisations"] = realisations
    return Job(**settings)


def effective_size(chains):
    """By ArviZ, the least effective size among arrays `(steps, ...)`, over all that varies in them."""
    series = np.hstack([np.reshape(chain, (len(chain), -1)) for chain in chains]).astype(float).T
    return array_stats.ess(series[np.ptp(series, axis=1) > 0, None], method="mean").min()


def reliable(reference):
    """The traces on which importance sampling has enough effective draws to be a reference."""
    return reference["effective_sample_size"] > 200


class LayersTrial:
    """Truths from a job's prior and their data, with the job in plain NumPy."""

    def __init__(self, job, traces):
        self.inverter, self.plain = bind(job), PlainLayers(job)
        self.where, drawn = (
            replace(frame(traces, len(self.plain.times), seed), start=np.full(traces, self.plain.times[0]))
            for seed in (0, 1000)
        )
        self.data, self.truth = self.inverter.simulate(drawn)

    def invert(self, data=None):
        return self.inverter.invert(self.data if data is None else data, self.where)

    def errors(self, result, reference):
        """The rms differences in the second layer's fluid probabilities and mean thickness, and in log evidence."""
        gaps = [result[name][:, 1] - reference[name][:, 1] for name in ("fluid_probability", "thickness_mean")]
        gaps.append(result["log_evidence"] - reference["log_evidence"])
        return [np.sqrt(np.mean(gap[reliable(reference)] ** 2)) for gap in gaps]

    def coverage(self, result):
        """The share of the inner layers' true thicknesses from p10 to p90.

        A pinch-out counts by the part of its point mass that lies between those two quantiles.
        """
        truth, mass = self.truth["thickness"], np.maximum(result["pinch_out_probability"], 1e-9)
        inside = (truth >= result["thickness_p10"]) & (truth <= result["thickness_p90"])
        return np.where(truth > 0, inside, (np.clip(mass, 0.1, 0.9) - 0.1) / mass)[:, 1:-1].mean()

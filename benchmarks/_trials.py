"""Trials on draws from a job's own prior, in memory. The tests use them too."""

import os
import sys
import time
from pathlib import Path

import numpy as np
from scipy.special import ndtr

from volinv import Job, load_job
from volinv.analysis.facies import score_classes
from volinv.methods.protocol import Frame

CONFIGS = Path(__file__).parents[1] / "configs"


def best(function, repeats=5):
    """The shortest of some calls in seconds, after one that compiles."""
    function()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def example(name, noise=None, effort=1, **method):
    """A job from `configs/`, optionally with another `noise` on every stack and other keys of its method."""
    settings = load_job(CONFIGS / f"{name}.yaml").model_dump()
    settings["method"] |= method | ({"sampler": {"effort": effort}} if effort != 1 else {})
    for stack in settings["seismic"]["stacks"]:
        stack["noise"] = noise or stack["noise"]
    return Job(**settings)


def bind(job, seed=0, dt=4.0):
    return job.method.bind(job.acquisition(dt), job.rock_physics, job.output, seed)


def frame(traces, samples, seed=0):
    keys = np.random.default_rng(seed).integers(2**64, size=traces, dtype=np.uint64)
    return Frame(np.zeros(traces), np.ones((traces, samples), bool), keys)


class SelectionTrial:
    """Truths from the prior of a job whose last two properties are the saturations, and their data."""

    def __init__(self, job, traces, samples=105, dt=4.0):
        self.job, self.shape, self._dt = job, (traces, samples), dt
        inverter, drawn = bind(job, dt=dt), frame(traces, samples, seed=1000)
        self.data, self.truth = inverter.simulate(drawn)
        self._auxiliary = inverter.model.draw(drawn.keys, samples)[1]
        ((self.event, threshold),) = job.output.probabilities.items()
        self._limit = threshold.below
        self.happened = self.truth["water_saturation"] < threshold.below

    def invert(self, seed=0, effort=1):
        return bind(self._at(effort), seed, self._dt).invert(self.data, frame(*self.shape, seed))

    def probability_from_truth(self, effort):
        """The event's probability from chains that start at the truth, and so need no luck to find it."""
        inverter, where = bind(self._at(effort), dt=self._dt), frame(*self.shape)
        reservoir, posterior = inverter.model.reservoir, inverter.posterior(self.shape[1])
        anomaly = self.data.mT - reservoir.signal(reservoir.prior_mean(where))
        fields = posterior.fields(anomaly.reshape(len(anomaly), -1), where.keys, where.inside, self._auxiliary)
        cut = np.array([(self._limit - entry.mean) / entry.std for entry in reservoir.properties[-2:]])
        spread = posterior.operators.field_std.T[-2:, :, None]
        return np.array([ndtr((cut[:, None, None] - field.centres[-2:]) / spread).mean(-1) for field in fields])

    def brier(self, probability):
        return np.mean((probability - self.happened) ** 2)

    def coverage(self, result, name):
        """The share of truths from p10 to p90, where neither is clipped."""
        low, high, truth = result[f"{name}_p10"], result[f"{name}_p90"], self.truth[name]
        return np.mean(((truth >= low) & (truth <= high))[(low > 0) & (high < 1)])

    def _at(self, effort):
        sampler = self.job.method.sampler.model_copy(update={"effort": effort})
        return self.job.model_copy(update={"method": self.job.method.model_copy(update={"sampler": sampler})})


class FaciesTrial:
    """Truths from the prior of `configs/facies.yaml`, with any `changes` that `example` takes, and their data."""

    def __init__(self, traces, samples=100, **changes):
        self.changes, self.where = changes, frame(traces, samples)
        inverter, drawn = bind(example("facies", **changes)), frame(traces, samples, seed=1000)
        self.data, truth = inverter.simulate(drawn)
        self.truth, self._padded, self.prior = truth["facies"], inverter.draw(drawn)[0], inverter.model.proportions

    def invert(self, solver, effort=1):
        return bind(example("facies", solver=solver, effort=effort, **self.changes)).invert(self.data, self.where)

    def from_truth(self, solver, effort):
        """As `invert`, with chains that start at the truth."""
        inverter = bind(example("facies", solver=solver, effort=effort, **self.changes))
        sampler, couplings, _ = inverter.prepared(self.data.shape[2], 0.0)
        return sampler.solve(couplings, self.data, self.where.keys, self.where.inside, 0, self._padded)

    def score(self, result, loss=None):
        return score_classes(result["facies_probability"].swapaxes(0, 1), self.truth, self.prior, loss)


def public_data() -> Path:
    """The folder of public data. Without it, the script ends here."""
    if not (folder := os.environ.get("VOLINV_TEST_DATA")):
        print("Skipped: this needs the public data sets. Set VOLINV_TEST_DATA to their folder.")
        sys.exit()
    return Path(folder).resolve()

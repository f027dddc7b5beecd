"""The speed of `selection` on one core, on `configs/oil-production.yaml`, against baselines timed in the same run."""

import tempfile
import time

import numpy as np
from _plain_gibbs import gibbs
from _trials import best, bind, example, frame
from threadpoolctl import threadpool_limits

import volinv
from volinv.engine import synth
from volinv.methods.lanes.vector import LANES
from volinv.methods.selection.posterior import CHAINS

JOB = example("oil-production")
PLAIN_SWEEPS = 4 * 1300


def site_updates():
    """Print the cost of a site update, and return the plain sampler's seconds a trace."""
    inverter, where = bind(JOB), frame(LANES // CHAINS, 105)
    posterior = inverter.posterior(105)
    sampler, sites = posterior.sampler, posterior.operators.precision.rows
    pull = posterior.operators.pull(inverter.simulate(where)[0].mT.reshape(len(where.keys), -1))
    precision = np.ascontiguousarray(posterior.operators.precision(np.eye(sites)))
    below, above = (np.resize(sampler.target.intervals[:, k, 1 - k], sites) for k in (0, 1))
    plain = best(lambda: gibbs(precision, pull[0], above.copy(), below, above, PLAIN_SWEEPS))
    states = np.ones((sites, 4096), np.float32)
    bound = best(lambda: precision @ states, 20) / states.size

    def lanes():
        keys, updates = frame(LANES, 1).keys, len(sampler.plan.beta) * sites * LANES
        return best(lambda: sampler.sample(np.repeat(pull, CHAINS, axis=0), keys)) / updates

    shipped = lanes()
    sampler.plan = sampler.plan._replace(flips=sampler.plan.flips[:, :0].copy())
    print(f"ns a site update, {sites} sites, {LANES} lanes")
    print(f"  plain Gibbs sampler            {plain / PLAIN_SWEEPS / sites * 1e9:6.1f}")
    print(f"  float32 matrix product         {bound * 1e9:6.1f}")
    for name, seconds in ("kernel, site updates alone", lanes()), ("kernel, with its flips", shipped):
        faster = plain / PLAIN_SWEEPS / sites / seconds
        print(
            f"  {name:30} {seconds * 1e9:6.1f}  {faster:4.1f} x faster than plain, {seconds / bound:.1f} x the product"
        )
    return plain


def whole_run(plain, inlines=32, crosslines=32):
    with tempfile.TemporaryDirectory() as folder:
        job = synth(JOB, inlines=inlines, crosslines=crosslines, dt=4, output=folder)
        start = time.perf_counter()
        volinv.run(job, workers=1)
        seconds = (time.perf_counter() - start) / inlines / crosslines
    print(f"ms a trace, {inlines * crosslines} traces")
    print(f"  plain, 4 chains of 1,300 sweeps, sampling alone {plain * 1e3:6.1f}")
    print(f"  whole run from SEG-Y to Zarr, start-up included {seconds * 1e3:6.1f}  {plain / seconds:.1f} x faster")


def window_length(traces=128):
    print(f"seconds for {traces} traces in memory, factoring included")
    times = {}
    for samples in 105, 1050:
        where = frame(traces, samples)
        data = bind(JOB).simulate(where)[0]
        times[samples] = best(lambda data=data, where=where: bind(JOB).invert(data, where), 1)
        print(f"  {samples:5} samples {times[samples]:6.1f}  {times[samples] / times[105]:.1f} x")


if __name__ == "__main__":
    with threadpool_limits(1):
        whole_run(site_updates())
        window_length()

"""Method `layers`: speed against the paper's sampler in plain NumPy, and accuracy against importance sampling."""

import time

import numpy as np
from _layer_trials import LOOP_SKIPS, LayersTrial, effective_size, reliable, variant
from threadpoolctl import threadpool_limits

from volinv.methods.protocol import Status


def plain_speed(trial, traces, steps):
    """The plain sampler's effective samples a second on each of the first traces. Its mode search is not charged."""
    generator, plain, rates = np.random.default_rng(0), trial.plain, []
    for trace in trial.data[:traces].astype(float):
        modes = plain.modes(trace, generator)
        start = time.process_time()
        chain = plain.random_walk(trace, modes, steps, generator)
        seconds = time.process_time() - start
        chain["fluid"] = plain.holds[chain.pop("combination")]
        rates.append(effective_size(chain.values()) / seconds)
    return np.array(rates)


def speed():
    print("Effective samples on one core, of the slowest time, thickness, net hydrocarbon or fluid")
    print("  job                ms a trace  effective  ms for 400  a second  plain NumPy  ratio: median  least")
    for name, traces, steps in ("layers", 5, 40_000), ("layers-turbidites", 2, 30_000):
        trial = LayersTrial(variant(name), traces)
        trial.invert()
        start = time.process_time()
        sizes = trial.invert()["effective_sample_size"]
        seconds = (time.process_time() - start) / traces
        size, plain = np.median(sizes), plain_speed(trial, traces, steps)
        ratios = sizes / seconds / plain
        print(
            f"  {name:18} {seconds * 1e3:10.1f} {size:10.0f} {seconds * 4e5 / size:11.1f} {size / seconds:9.0f}"
            f" {np.median(plain):12.1f} {np.median(ratios):14.0f} {ratios.min():6.0f}"
        )


def accuracy(traces=40, draws=400_000):
    trial = LayersTrial(variant(), traces)
    reference = trial.plain.importance(trial.data, draws)
    print(f"\nRms differences from importance sampling of the sample job, with {draws:,} draws")
    print(f"  on the {reliable(reference).sum()} of {traces} traces where it has enough effective draws")
    print("  inference  fluid probability  thickness (m)  log evidence")
    for inference in "mcmc", "laplace":
        errors = trial.errors(LayersTrial(variant(inference=inference), traces).invert(trial.data), reference)
        print(f"  {inference:10} {errors[0]:17.4f} {errors[1]:14.3f} {errors[2]:13.3f}")


def coverage():
    print("\nThicknesses from p10 to p90, on draws from the prior\n  job                traces  covered  flagged")
    cases = ("layers", variant(), 200), ("loop skips", variant(**LOOP_SKIPS), 200)
    for name, job, traces in *cases, ("layers-turbidites", variant("layers-turbidites"), 20):
        trial = LayersTrial(job, traces)
        result = trial.invert()
        flagged = np.mean(result["status"] != Status.INVERTED)
        print(f"  {name:18} {traces:6} {trial.coverage(result):8.1%} {flagged:8.1%}")


if __name__ == "__main__":
    with threadpool_limits(1):
        speed()
        accuracy()
        coverage()

"""Method `facies`: speed against hmmlearn, accuracy on `configs/facies.yaml`, and the seven cases of the paper."""

import numpy as np
from _trials import CONFIGS, FaciesTrial, best, bind, example, frame
from hmmlearn import _hmmc
from threadpoolctl import threadpool_limits

from volinv.analysis.facies import information_kept
from volinv.analysis.loss import read_loss

SOLVERS = ("approximate", "pooled", "exact")
# The noise, the factor on the covariances, and table 4: two deltas, two with the loss, and the share kept.
CASES = {
    "BC": (1.5e-2, 1, (0.391, 0.177, 0.178, 0.056, 0.605)),
    "NN": (5.0e-4, 1, (0.162, 0.008, 0.031, 0.002, 0.789)),
    "LN": (0.85e-2, 1, (0.320, 0.120, 0.168, 0.034, 0.671)),
    "MN": (2.6e-2, 1, (0.565, 0.405, 0.303, 0.226, 0.500)),
    "RL": (1.7e-2, 0.5, (0.388, 0.140, 0.261, 0.086, 0.557)),
    "RM": (0.95e-2, 2, (0.325, 0.198, 0.130, 0.044, 0.763)),
    "NZ": (1.5e-2, 1, (0.532, 0.286, 0.315, 0.152, 0.469)),
}
WAVELET_NORM = 1.6493


def yardstick():
    """Seconds for hmmlearn's compiled forward and backward passes and their normalisation, on 100 samples."""
    model, likelihood = bind(example("facies")).model, np.random.default_rng(0).random((100, 4))

    def passes():
        for _ in range(1000):
            _, forward, scales = _hmmc.forward_scaling(model.proportions, model.transitions, likelihood)
            posterior = forward * _hmmc.backward_scaling(model.proportions, model.transitions, likelihood, scales)
            posterior /= posterior.sum(axis=1, keepdims=True)

    return best(passes) / 1000


def speed():
    unit = yardstick()
    print(f"The yardstick takes {unit * 1e6:.1f} µs\n  solver       ms a trace  yardsticks  ten times the window")
    for solver, traces in zip(SOLVERS, (2048, 32, 4), strict=True):
        inverter, seconds = bind(example("facies", solver=solver)), []
        for samples, count in (100, traces), (1000, max(traces // 8, 1)):
            data, where = inverter.simulate(frame(count, samples, seed=1))[0], frame(count, samples)
            seconds.append(best(lambda i=inverter, d=data, w=where: i.invert(d, w), 3) / count)
        print(f"  {solver:12} {seconds[0] * 1e3:10.4f} {seconds[0] / unit:11.2f} {seconds[1] / seconds[0]:12.1f} x")


def accuracy():
    trial = FaciesTrial(200)
    print("\n200 prior draws\n  solver                       delta   Brier  implied   right  flagged")
    results = {solver: trial.invert(solver) for solver in SOLVERS}
    results["pooled, effort 4"] = trial.invert("pooled", 4)
    results["exact from truth, effort 2"] = trial.from_truth("exact", 2)
    for name, result in results.items():
        s, flagged = trial.score(result), np.mean(result["disagreement"] > 0.08)
        print(f"  {name:26} {s.delta:7.3f} {s.brier:7.3f} {s.implied:8.3f} {s.right:7.1%} {flagged:8.1%}")


def paper_cases(traces=40):
    base = example("facies").method.model_dump()
    loss = read_loss(str(CONFIGS / "facies-loss.txt"), list(base["classes"]))
    print(f"\nThe paper's cases, {traces} draws each: ours, with its table 4 in brackets")
    print("  case  delta: approximate  pooled          exact   loss: approximate          exact     share kept")
    for case, (noise, factor, paper) in CASES.items():
        classes = {k: {**c, "log_std": np.sqrt(factor) * np.array(c["log_std"])} for k, c in base["classes"].items()}
        transitions = base["transitions"] | ({"matrix": 0.88 * np.eye(4) + 0.03} if case == "NZ" else {})
        noises = {"coloured": noise * WAVELET_NORM, "white": noise / 100}
        trial = FaciesTrial(traces, noise=noises, classes=classes, transitions=transitions)
        rough, pooled, exact = (trial.score(trial.invert(solver), loss) for solver in SOLVERS)
        ours = rough.delta, exact.delta, rough.loss, exact.loss, next(iter(information_kept(rough, exact).values()))
        cells = [f"{mine:.3f} ({theirs:.3f})" for mine, theirs in zip(ours, paper, strict=True)]
        print(
            f"  {case:4} {cells[0]:>19} {pooled.delta:7.3f} {cells[1]:>14} {cells[2]:>19} {cells[3]:>14} {cells[4]:>14}"
        )


if __name__ == "__main__":
    with threadpool_limits(1):
        speed()
        accuracy()
        paper_cases()

"""Does `selection` converge, and how does it do on the cases of Forberg, Grana and Omre (2021)?"""

import numpy as np
from _trials import SelectionTrial, bind, example, frame
from threadpoolctl import threadpool_limits

from volinv.methods.prior import Correlation

TRACES = 256
PAPER = {  # tables III and VI: correlation and coverage for porosity and the two saturations
    "forberg-oil": [(0.816, 0.876), (0.828, 0.876), (0.763, 0.904)],
    "forberg-co2": [(0.884, 0.967), (0.961, 0.991), (0.979, 0.978)],
}


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def convergence(title, job, efforts):
    trial = SelectionTrial(job, TRACES)
    name, ratio = f"{trial.event}_probability", bind(job).describe_prior(frame(128, 105)).tables[-1].rows[-1][-1]
    print(f"\n{title}: {TRACES} prior draws, signal to noise {ratio}")
    print(f"  Brier score of chains started at the truth, effort 4: {trial.brier(trial.probability_from_truth(4)):.4f}")
    print("  effort   Brier  implied  two seeds  flagged  p10-p90 porosity, saturation")
    for effort in efforts:
        result, other = trial.invert(1, effort), trial.invert(2, effort)
        p = result[name]
        covered = ", ".join(f"{trial.coverage(result, name):.1%}" for name in trial.truth)
        print(
            f"  {effort:6g} {trial.brier(p):7.4f} {np.mean(p * (1 - p)):8.4f} {rms(p - other[name]):10.3f}"
            f" {np.mean(result['status'] == 4):8.1%}  {covered}"
        )


def oil_well(traces, length, generator):
    """Sands and shales with two oil zones, in which the water rises: (traces, length, properties)."""
    depth = np.arange(length) - (length - 105) // 2
    sand = np.any([(depth >= top) & (depth < base) for top, base in [(8, 14), (36, 54), (62, 66), (76, 92)]], axis=0)
    before = ((depth >= 36) & (depth < 52)) | ((depth >= 76) & (depth < 90))
    after = ((depth >= 36) & (depth < 45)) | ((depth >= 76) & (depth < 83))
    levels = np.transpose([np.where(sand, 0.24, 0.07), np.where(before, 0.25, 0.93), np.where(after, 0.25, 0.93)])
    return np.clip(levels + generator.normal(0, [0.03, 0.06, 0.06], (traces, length, 3)), 0, 1)


def co2_section(traces, length, generator):
    """A porous layer whose plume spreads and thickens, on 41 traces repeated."""
    depth, offset = np.arange(length) - (length - 11) // 2, np.abs(np.arange(traces) % 41 - 20)[:, None]
    layer = (depth >= 3) & (depth < 9 - offset / 8)
    early, late = layer & (depth < 5 - offset / 3), layer & (depth < 9 - offset / 2.5)
    levels = np.stack([np.where(layer, 0.19, 0.105), np.where(early, 0.12, 0.99), np.where(late, 0.12, 0.99)], -1)
    return np.clip(levels + generator.normal(0, [0.012, 0.02, 0.02], levels.shape), 0, 1)


def figures(result, truth):
    """The correlation of the mode with the truth and the coverage of the HPD region, for each property."""
    modes = [result["porosity_mode"], *result["water_saturation_mode"].swapaxes(0, 1)]
    regions = [result["porosity_hpd"], *result["water_saturation_hpd"].swapaxes(0, 1)]
    for mode, region, true in zip(modes, regions, truth, strict=True):
        inside = (true[:, None] >= region[:, :, 0]) & (true[:, None] <= region[:, :, 1])
        yield np.corrcoef(mode.ravel(), true.ravel())[0, 1], inside.any(axis=1).mean()


def paper_case(name, samples, traces, geology, white=False):
    job, generator = example(name), np.random.default_rng(0)
    if white:
        method = job.method.model_copy(update={"correlation": Correlation(range=0)})
        job = job.model_copy(update={"method": method})
    dt = (job.window.base - job.window.top) / (samples - 1)
    trial = SelectionTrial(job, traces, samples, dt)
    drawn = figures(trial.invert(), [trial.truth["porosity"], *trial.truth["water_saturation"].swapaxes(0, 1)])
    inverter = bind(job, dt=dt)
    reservoir, margin = inverter.model.reservoir, inverter.margin
    truth = geology(traces, samples + 2 * margin, generator)
    data = reservoir.signal(truth) + reservoir.draw_error(generator, traces, samples)
    result = inverter.invert(data.mT.astype(np.float32), frame(traces, samples))
    designed = figures(result, np.moveaxis(truth[:, margin:-margin], -1, 0).astype(np.float32))
    print(f"\n{name}, range {job.method.correlation.range:g} ms: correlation of the mode, and 90% HPD coverage")
    print(f"  {'':26}{'paper':>14}{'prior draws':>14}{'layered truth':>16}")
    for entry, *columns in zip(job.method.properties, PAPER[name], drawn, designed, strict=True):
        print(f"  {entry.label:26}" + "".join(f"{correlation:9.3f} {covered:.3f}" for correlation, covered in columns))


if __name__ == "__main__":
    with threadpool_limits(1):
        convergence("oil-production", example("oil-production"), (1, 4))
        convergence("Hard case", example("forberg-co2", noise={"white": 0.0087, "coloured": 0.0087}), (1, 4))
        convergence("Hard case, white noise alone", example("forberg-co2", noise={"white": 0.0123}), (1, 4))
        print("\nThe paper's truths are not public, so ours differ.")
        paper_case("forberg-oil", 105, 128, oil_well)
        paper_case("forberg-oil", 105, 128, oil_well, white=True)
        paper_case("forberg-co2", 11, 410, co2_section)

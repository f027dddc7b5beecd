"""Amalixsen's comparison of `gaussian`, `mixture` and `selection`, on our own profile and rock: hers are not public.

As in her chapter 4, the data come from the linear fit to friable sand with no residual, and the monitor's saturation
is the base's plus an independent change, on the logit scale. She gives no sample interval; this takes 2 ms.
"""

import time

import numpy as np
from _trials import bind, example, frame
from scipy.special import logit
from threadpoolctl import threadpool_limits

from volinv import Job

DT, SAMPLES, TRACES = 2.0, 120, 16
THESIS = {  # tables 4.2 to 4.8, by signal-to-noise ratio: four errors, and the fall in variance of the first two
    "gaussian": {
        1e4: (0.01, 0.02, 0.02, 0.02, 0.95, 0.95),
        5: (0.01, 0.17, 0.05, 0.17, 0.89, 0.40),
        2: (0.02, 0.17, 0.09, 0.15, 0.86, 0.27),
    },
    "mixture": {
        1e4: (0.01, 0.08, 0.04, 0.10, 0.95, 0.46),
        5: (0.02, 0.10, 0.06, 0.12, 0.91, 0.33),
        2: (0.02, 0.14, 0.11, 0.22, 0.85, 0.21),
    },
    "selection": {
        1e4: (0.02, 0.02, 0.04, 0.03, 0.94, 0.68),
        5: (0.02, 0.18, 0.04, 0.21, 0.93, 0.54),
        2: (0.02, 0.18, 0.06, 0.20, 0.89, 0.24),
    },
}


def profile(length):
    """Porosity and two saturations: an oil zone whose contact rises, in sand of varying porosity."""
    depth, generator = np.arange(length) - (length - SAMPLES) // 2, np.random.default_rng(0)
    bell = np.exp(-2 * (np.arange(-12, 13) / 4) ** 2)
    wiggles = [np.convolve(generator.standard_normal(length), bell / np.linalg.norm(bell), "same") for _ in range(2)]
    oil = [np.convolve((depth >= 45) & (depth < base), bell / bell.sum(), "same") for base in (70, 58)]
    return np.array([0.2 + 0.04 * wiggles[0] + 0.03 * oil[0], *(0.8 - 0.6 * zone + 0.04 * wiggles[1] for zone in oil)])


def method(name):
    variance = 1 if name == "gaussian" else 3
    base, monitor = np.sqrt([variance, variance + 0.2])
    properties = [
        {"name": "porosity", "transform": "logit", "bounds": [0, 0.5], "mean": logit(0.4), "std": 1},
        {"name": "water_saturation", "survey": "base", "transform": "logit", "mean": 0, "std": base},
        {"name": "water_saturation", "survey": "monitor", "transform": "logit", "mean": logit(0.75), "std": monitor},
    ]
    links = -0.3 / base, -0.3 / monitor, base / monitor
    matrix = [[1, links[0], links[1]], [links[0], 1, links[2]], [links[1], links[2], 1]]
    keys = {
        "name": name,
        "properties": properties,
        "cross_correlation": matrix,
        "correlation": {"model": "gaussian", "range": 4 * DT},
    }
    if name == "mixture":
        means = {"oil": (0.2, 0.2), "brine": (0.8, 0.9)}
        labels = "water_saturation@base", "water_saturation@monitor"
        keys["classes"] = {
            kind: {
                "probability": 0.5,
                "properties": {label: {"mean": logit(m)} for label, m in zip(labels, own, strict=True)},
            }
            for kind, own in means.items()
        }
    for entry in properties[1:] if name == "selection" else ():
        entry |= {"coupling": 0.45, "selection": [[-0.3, -0.1], [0.1, 0.3]]}
    return keys


def linear_sand():
    porosity, saturation = (values.ravel() for values in np.meshgrid(np.linspace(0.1, 0.35), np.linspace(0.1, 0.9)))
    medium = example("gaussian").rock_physics.medium({"porosity": porosity, "water_saturation": saturation})
    fit = np.linalg.lstsq(np.c_[np.ones(len(porosity)), logit(2 * porosity), logit(saturation)], np.log(medium).T)[0]
    slopes = {"porosity": fit[1], "water_saturation": fit[2]}
    return {
        "model": "linear",
        "elastic": ["vp", "vs", "density"],
        "intercept": fit[0],
        "slope": slopes,
        "residual": {"std": [0] * 3},
    }


def inverter(name, noise):
    settings = example("gaussian", noise={"coloured": noise * 0.9**0.5, "white": noise * 0.1**0.5}).model_dump()
    return bind(Job(**settings | {"rock_physics": linear_sand(), "method": method(name), "output": {}}), dt=DT)


def by_property(values, suffix=""):
    return np.concatenate([values[f"porosity{suffix}"][:, None], values[f"water_saturation{suffix}"]], axis=1)


def main():
    reservoir = inverter("gaussian", 1).model.reservoir
    truth = profile(SAMPLES + 2 * reservoir.margin)
    signal, truth = reservoir.signal(logit(truth.T * [2, 1, 1])), truth[:, reservoir.margin : -reservoir.margin]
    print("Error of the mode with its level removed (her 4.6), and the fall in variance; her figures in brackets")
    print("  prior       SNR    porosity  saturation      change     monitor   fall: por.  saturation  ms a trace")
    for name, rows in THESIS.items():
        for ratio, hers in rows.items():
            bound = inverter(name, np.sqrt(signal.var() / ratio))
            data = np.float32(
                (signal + bound.model.reservoir.convolution.noise(np.random.default_rng(1), TRACES, SAMPLES)).mT
            )
            bound.invert(data[:1], frame(1, SAMPLES))
            start = time.process_time()
            result = bound.invert(data, frame(TRACES, SAMPLES))
            cost = (time.process_time() - start) / TRACES
            error = by_property(result, "_mode") - truth
            errors = (
                np.stack([error[:, 0], error[:, 1], error[:, 2] - error[:, 1], error[:, 2]]).std(axis=-1).mean(axis=-1)
            )
            prior = by_property(bound.simulate(frame(64, SAMPLES))[1]).var(axis=(0, 2))
            falls = 1 - np.mean(by_property(result, "_std") ** 2, axis=(0, 2)) / prior
            cells = "".join(
                f" {ours:.2f} ({theirs:.2f})" for ours, theirs in zip([*errors, *falls[:2]], hers, strict=True)
            )
            print(f"  {name:9} {ratio:5g}{cells} {cost * 1e3:11.1f}")
    bound = bind(example("mixture"))
    data, truths = bound.simulate(frame(200, 60, seed=1))
    p = bound.invert(data, frame(200, 60))["facies_probability"]
    implied = np.mean(np.sum(p * (1 - p), axis=1))
    brier = np.mean(np.sum((p - (truths["facies"][:, None] == np.arange(3)[:, None])) ** 2, axis=1))
    print(f"configs/mixture.yaml, 200 prior draws: Brier score {brier:.3f}, implied {implied:.3f}")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()

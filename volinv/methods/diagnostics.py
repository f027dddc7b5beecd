"""What every method says about how far to trust a trace."""

import numpy as np

from volinv.methods.protocol import Acquisition, Inverter, Status, Variable
from volinv.methods.settings import Request

FIT = {
    "status": Variable("what became of the trace", "1", cube=False, dtype="uint8"),
    "misfit": Variable("mean square of the whitened residual; about 1 when the data fit the model", "1", cube=False),
}
CONVERGENCE = {
    "disagreement": Variable("standard error of the probabilities between independent chains", "1", cube=False),
}

ABSURD_MISFIT = 1e12  # by which float32 has lost the answer
_STRETCH = 128  # samples over which disagreement is averaged, so that a long window cannot dilute it


def synthetic_outputs(
    acquisition: Acquisition, request: Request, *, cube: bool = True
) -> tuple[dict[str, np.ndarray], dict[str, Variable]]:
    """The labels and the outputs that `output.synthetic` adds, if it is asked for."""
    if not request.synthetic:
        return {}, {}
    return {"stack": np.array([stack.name for stack in acquisition.stacks])}, {
        "synthetic": Variable("noise-free seismic, posterior mean", "1", ("stack",), cube),
        "residual": Variable("data less the synthetic", "1", ("stack",), cube),
    }


def failed_outputs(inverter: Inverter, traces: int, samples: int) -> dict[str, np.ndarray]:
    """A block's outputs before any trace has succeeded."""
    outputs = {}
    for name, variable in inverter.outputs.items():
        shape = traces, *(len(inverter.labels[dim]) for dim in variable.dims), *[samples] * variable.cube
        blank = Status.FAILED if name == "status" else 255 if variable.dtype == "uint8" else np.nan
        outputs[name] = np.full(shape, blank, variable.dtype)
    return outputs


def disagreement(shares: np.ndarray, inside: np.ndarray) -> float:
    """The standard error of the states' probabilities, rms over the worst stretch of the worst state.

    shares: (states, samples, chains) the share of its draws that each chain spent in each state.
    """
    variance = shares[:, inside].var(axis=-1, ddof=1) / shares.shape[-1]
    length = min(_STRETCH, variance.shape[1])
    sums = np.cumsum(np.pad(variance, ((0, 0), (1, 0))), axis=1, dtype=np.float64)
    return float(np.sqrt(np.max(sums[:, length:] - sums[:, :-length]) / length))


def effective_sample_size(series: np.ndarray) -> np.ndarray:
    """Of each of `series` (any, chains, draws), by Geyer's initial positive sequence, counting chains that differ."""
    _, chains, draws = series.shape
    means = series.mean(axis=-1, dtype=float)
    spectra = np.abs(np.fft.rfft(series - means[..., None], 2 * draws)) ** 2
    covariance = np.fft.irfft(spectra.mean(axis=1))[:, : draws // 2 * 2] / draws
    between = means.var(axis=1, ddof=1, keepdims=True)
    correlation = (covariance + between) / (covariance[:, :1] + between)
    pairs = np.minimum.accumulate(correlation[:, ::2] + correlation[:, 1::2], axis=1).clip(0)
    return chains * draws / np.maximum(2 * pairs.sum(axis=1) - 1, 1)

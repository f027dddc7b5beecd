"""What all traces of one length share.

The auxiliary variable of a selected property is `v = coupling z + sqrt(1 - coupling^2) noise`, and the prior is
that of `z` given that every `v` lies in its selection set. Before the selection, `(z, v, d)` is jointly Gaussian.
With `J` the inverse covariance of `(v, d)`:

- `v` given `d` has the density `exp(h'v - v'Qv / 2)` on the selection set, where `Q = J_vv` and `h = -J_vd d`;
- `z` given both is Gaussian, with the mean `Cov(z, (v, d)) J (v, d)` and a covariance that depends on neither.
"""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import linalg

from volinv.methods.forward import WHITE_FLOOR
from volinv.methods.lanes.band import Band
from volinv.methods.reservoir import Reservoir
from volinv.methods.stationary import FIRST_TEMPLATE, Template, stretch


@dataclass(frozen=True)
class Operators:
    """Matrices on vectors that run sample by sample. `v` spans the window and its margins; `z` and `d` the window."""

    precision: Band
    pull: Band  # h from d
    field_from_auxiliary: Band
    field_from_data: Band
    field_covariance: np.ndarray  # (samples, properties, properties), of z given v and d
    whitened_from_auxiliary: Band  # these two add up to standard white noise when the model is right
    whitened_from_data: Band
    noise_from_auxiliary: Band | None = None  # and these, on request, to the posterior mean of the noise
    noise_from_data: Band | None = None

    @cached_property
    def field_std(self) -> np.ndarray:
        """(samples, properties)."""
        return np.sqrt(np.diagonal(self.field_covariance, axis1=1, axis2=2).clip(1e-12))


def posterior_operators(reservoir: Reservoir, coupling: np.ndarray, samples: int, noise: bool = False) -> Operators:
    """Operators given data; `coupling` is (selected, properties), with one entry in each row."""
    bands, covariance = stretch(partial(_posterior_templates, reservoir, coupling, noise), samples, reservoir.margin)
    return Operators(field_covariance=covariance, **bands)


def prior_operators(reservoir: Reservoir, coupling: np.ndarray, samples: int) -> tuple[Band, Band]:
    """The prior precision of `v`, and the map from `v` to the mean of `z`; both span the margins too."""
    total = samples + 2 * reservoir.margin
    length = min(total, FIRST_TEMPLATE)
    while True:
        field = np.kron(reservoir.correlation.matrix(length, reservoir.dt), reservoir.cross_correlation)
        cross = _couple(coupling, field)
        precision = np.linalg.inv(_auxiliary_covariance(coupling, cross))
        selected, properties = (np.ones(count) for count in coupling.shape)
        templates = [
            Template.of(precision, (length, length), selected, selected),
            Template.of(cross.T @ precision, (length, length), selected, properties / 10),
        ]
        if length == total or 2.5 * max(template.reach for template in templates) <= length:
            return templates[0].band(total - length), templates[1].band(total - length)
        length = min(total, 2 * length)


def _posterior_templates(
    reservoir: Reservoir, coupling: np.ndarray, noise: bool, samples: int
) -> tuple[dict[str, Template], np.ndarray]:
    field, data_field, data = reservoir.covariances(samples)
    data[np.diag_indices_from(data)] *= 1 + WHITE_FLOOR
    auxiliary_field, auxiliary_data = _couple(coupling, field), _couple(coupling, data_field.T)
    joint = np.block([[_auxiliary_covariance(coupling, auxiliary_field), auxiliary_data], [auxiliary_data.T, data]])
    whitener, _ = linalg.lapack.dtrtri(linalg.cholesky(joint, lower=True, overwrite_a=True), lower=1, overwrite_c=1)

    selected, properties = coupling.shape
    length, stacks, sites = samples + 2 * reservoir.margin, len(data) // samples, len(auxiliary_field)
    window = slice(reservoir.margin * properties, (reservoir.margin + samples) * properties)
    explained = whitener @ np.vstack([auxiliary_field[:, window], data_field[:, window]])
    gain = explained.T @ whitener
    by_sample = explained.T.reshape(samples, properties, -1)
    covariance = reservoir.cross_correlation - by_sample @ by_sample.mT
    std = np.sqrt(np.diagonal(covariance, axis1=1, axis2=2).clip(1e-12))
    inverse = whitener[:, :sites].T @ whitener

    # Selected values lie in the tails, about two standard deviations out.
    v, d = np.full(selected, 2.0), 2 * np.sqrt(np.diag(data)[:stacks])
    force = np.sqrt(np.diag(inverse)).reshape(length, selected).min(axis=0)
    spread, loose = std.min(axis=0), np.full(stacks, 10.0)  # the misfit needs two digits only
    templates = {
        "precision": Template.of(inverse[:, :sites], (length, length), v, force),
        "pull": Template.of(-inverse[:, sites:], (length, samples), d, force),
        "field_from_auxiliary": Template.of(gain[:, :sites], (samples, length), v, spread),
        "field_from_data": Template.of(gain[:, sites:], (samples, samples), d, spread),
        "whitened_from_auxiliary": Template.of(whitener[sites:, :sites], (samples, length), v, loose),
        "whitened_from_data": Template.of(whitener[sites:, sites:], (samples, samples), d, loose),
    }
    if noise:
        rows = reservoir.noise_covariance(samples) @ whitener[sites:, sites:].T @ whitener[sites:]
        templates["noise_from_auxiliary"] = Template.of(rows[:, :sites], (samples, length), v, d)
        templates["noise_from_data"] = Template.of(rows[:, sites:], (samples, samples), d, d)
    return templates, covariance


def _couple(coupling: np.ndarray, field_rows: np.ndarray) -> np.ndarray:
    """`Cov(v, x)` from `Cov(z, x)`."""
    columns = field_rows.shape[1]
    samples = len(field_rows) // coupling.shape[1]
    coupled = coupling @ field_rows.reshape(samples, coupling.shape[1], columns)
    return coupled.reshape(samples * len(coupling), columns)


def _auxiliary_covariance(coupling: np.ndarray, auxiliary_field: np.ndarray) -> np.ndarray:
    covariance = _couple(coupling, auxiliary_field.T)
    np.fill_diagonal(covariance, 1)
    return covariance

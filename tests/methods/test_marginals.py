import numpy as np
import pytest
from scipy import stats

from volinv.methods.marginals import Scale, mixture_statistics

CENTRES = np.r_[np.linspace(-2.2, -1.8, 30), np.linspace(1, 2, 70)]
STD = 0.4


@pytest.mark.parametrize("scale", [Scale(False, -np.inf, np.inf), Scale(False, -2.0, 1.9), Scale(True, 0.1, 0.9)])
def test_statistics_match_quadrature(scale):
    x = np.linspace(-6, 6, 120_001)
    mass = stats.norm.pdf(x[:, None], CENTRES, STD).sum(axis=1)
    mass /= mass.sum()
    value = scale.physical(x)
    mean = mass @ value
    expected = [mean, np.sqrt(mass @ (value - mean) ** 2), *np.interp([0.1, 0.5, 0.9], mass.cumsum(), value)]
    order = np.argsort(-mass)
    dense = mass >= mass[order[np.searchsorted(mass[order].cumsum(), 0.9)]]

    events = np.array([[-np.inf, -1.7], [1.0, 1.5]])
    found, region, probability = mixture_statistics(
        np.float32([CENTRES]), np.array([[STD]]), np.ones((1, 1)), scale, events, 0.9
    )
    np.testing.assert_allclose(found[:, 0], [*expected, value[mass.argmax()]], atol=0.004)
    np.testing.assert_allclose(region.ravel(), value[np.flatnonzero(np.diff(dense))], atol=0.006)
    np.testing.assert_allclose(probability[:, 0], [mass[(x > a) & (x < b)].sum() for a, b in events], atol=0.001)


def test_three_modes_give_two_intervals_that_hold_them_all():
    centres = np.float32([[-5, 0, 2]])
    _, region, _ = mixture_statistics(
        centres, np.array([[0.2]]), np.ones((1, 1)), Scale(False, -9.0, 9.0), np.empty((0, 2)), 0.9
    )
    np.testing.assert_allclose(region[..., 0], [[-5.33, -4.67], [-0.33, 2.33]], atol=0.02)

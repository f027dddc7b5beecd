import numba
import numpy as np
from scipy import stats

from volinv.methods.lanes.band import Band
from volinv.methods.lanes.random import streams, uniform
from volinv.methods.lanes.vector import LANES, lane_array, load, log, store


@numba.njit
def draw(state, uniforms, logs):
    for row in range(len(uniforms)):
        store(uniforms, row, uniform(state))
        store(logs, row, log(load(uniforms, row)))


def test_lanes_draw_independent_uniforms_and_take_their_logs():
    uniforms, logs = lane_array(20_000), lane_array(20_000)
    draw(streams(np.arange(LANES, dtype=np.uint64)), uniforms, logs)
    assert 0 < uniforms.min() < uniforms.max() < 1
    assert stats.kstest(uniforms.ravel(), "uniform").pvalue > 0.01
    correlations = np.corrcoef(np.hstack([uniforms[1:], uniforms[:-1]]).T)
    assert np.abs(correlations - np.eye(2 * LANES)).max() < 4.5 / np.sqrt(len(uniforms))
    np.testing.assert_allclose(logs, np.log(uniforms.astype(float)), rtol=1e-6, atol=2e-7)


def test_a_band_is_its_dense_matrix():
    generator = np.random.default_rng(0)
    dense = np.triu(np.tril(generator.normal(size=(23, 23)), 3), -2)
    band = Band.from_rows([(max(i - 2, 0), row[max(i - 2, 0) : i + 4]) for i, row in enumerate(dense)])
    vectors = generator.normal(size=(LANES + 3, 23))
    np.testing.assert_allclose(band(vectors), vectors @ dense.T, atol=1e-5)
    np.testing.assert_allclose(band.diagonals(6)[:-3, 9], np.diag(dense, 3), rtol=1e-6)
    assert not band.diagonals(6)[:, [0, 3, 10, 12]].any()

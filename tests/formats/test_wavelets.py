"""Wavelets from files and formulas."""

import numpy as np
import pytest
import segyio
from numpy.testing import assert_allclose
from scipy.signal import hilbert

from volinv.errors import InputError
from volinv.formats.wavelet import read_wavelet
from volinv.job import Ormsby, Ricker, WaveletFile
from volinv.physics.wavelet import Wavelet


@pytest.fixture
def saved(tmp_path):
    def saved(text):
        path = tmp_path / "table.txt"
        path.write_bytes(text.encode())
        return path

    return saved


@pytest.mark.parametrize(
    "text",
    [
        "# time_ms amplitude\n-2 -0.5\n0 1\n2 -0.25\n4 0.1\n",
        "Amplitude;Time (s)\n0,1;0,004\n-0,25;0,002\n1;0\n-0,5;-0,002\n",
        "Landmark ASCII Wavelet\n4\n2\n2.00\n-0.5\n1\n-0.25\n0.1\n",
        "From the tie\r\n\r\nLANDMARK ASCII WAVELET\r\n4\r\n2\r\n2,0\r\n-0,5\r\n1\r\n\r\n-0,25 0,1\r\n",
    ],
)
def test_wavelet(saved, text):
    wavelet = read_wavelet(saved(text), scale=-2)
    assert_allclose(wavelet([-4, -2, 0, 2, 4]), [0, 1, -2, 0.5, -0.2], atol=1e-12)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("-2 0\n0 1\n2 0\n6 0", "line 4: time steps by 4"),
        ("-0.002 0\n0 1\n0.002 0", "in seconds"),
        ("-2000 0\n0 1\n2000 0", "in ms"),
        ("0 0\n2 -0.5\n4 1\n6 -0.5\n8 0", "centres on 4 ms"),
        ("-2 0\n0 0\n2 0", "not all zero"),
        ("-2,0\n0,\n2,1", "line 2: a value is blank"),
        ("-4 ****\n-2 0\n0 1\n2 0", "line 1: .* not a number"),
        ("Landmark ASCII Wavelet\n4\n2\n4.0\n0\n1\n0", "says 4 samples, and 3 follow"),
        ("Landmark ASCII Wavelet\n3\n7\n4.0\n0\n1\n0", "time 0 at sample 7"),
        ("Landmark ASCII Wavelet\n3\n2\n4.0\n0\nl\n0", "line 6: 'l' is not a number"),
    ],
)
def test_wavelet_refusals(saved, text, message):
    with pytest.raises(InputError, match=rf"table\.txt.*{message}"):
        read_wavelet(saved(text))


def test_a_causal_wavelet_keeps_its_zero_time(saved):
    assert read_wavelet(saved("0 0\n2 1\n4 -0.5\n6 0.1\n8 0"))(2) == pytest.approx(1)


def save_trace(path, amplitudes, delay):
    spec = segyio.spec()
    spec.format, spec.samples, spec.tracecount = 5, 2.0 * np.arange(len(amplitudes)), 1
    with segyio.create(path, spec) as file:
        file.header[0] = {109: delay, 115: len(amplitudes), 117: 2000}
        file.trace[0] = np.float32(amplitudes)


@pytest.mark.parametrize("name", ["w.sgy", "w.su"])
def test_a_single_trace_keeps_its_delay(tmp_path, name):
    ricker, times = Wavelet.ricker(30, 100), np.arange(-40.0, 62, 2)
    save_trace(tmp_path / "w.sgy", ricker(times), -40)
    (tmp_path / "w.su").write_bytes((tmp_path / "w.sgy").read_bytes()[3600:])
    assert_allclose(read_wavelet(tmp_path / name)(times[:-1] + 1), ricker(times[:-1] + 1), atol=1e-4)


def test_a_trace_without_a_delay_needs_its_zero_time(tmp_path):
    save_trace(tmp_path / "w.sgy", Wavelet.ricker(30, 100)(np.arange(-50.0, 52, 2)), 0)
    with pytest.raises(InputError, match="`zero_time: 50`"):
        read_wavelet(tmp_path / "w.sgy")
    assert WaveletFile(path=str(tmp_path / "w.sgy"), zero_time=50).load(2)(0) == pytest.approx(1)


def test_a_finer_wavelet_loses_only_what_the_seismic_cannot_hold(saved):
    times = np.arange(-100.0, 101)
    ricker = Wavelet.ricker(25, 200)
    whine = 0.3 * np.cos(2 * np.pi * 0.22 * times) * np.exp(-((times / 30) ** 2))  # aliases to 30 Hz at 4 ms
    path = saved("\n".join(f"{t} {a}" for t, a in zip(times, ricker(times) + whine, strict=True)))
    assert_allclose(WaveletFile(path=str(path)).load(4)(times), ricker(times), atol=1e-4)


def test_ormsby_has_a_trapezoid_for_its_spectrum():
    wavelet = Ormsby(ormsby=(5, 10, 40, 60), length=4000, scale=-3).load(2)
    times, frequencies = np.arange(-2000.0, 2001), np.array([2, 7.5, 15, 30, 45, 55, 70])
    spectrum = np.cos(2 * np.pi * frequencies[:, None] * times / 1000) @ wavelet(times)
    assert_allclose(spectrum / spectrum[3], [0, 0.5, 1, 1, 0.75, 0.25, 0], atol=0.01)
    assert wavelet(0) == pytest.approx(-3)
    with pytest.raises(InputError, match="Nyquist"):
        Ormsby(ormsby=(5, 10, 100, 140), length=300).load(4)
    with pytest.raises(ValueError, match="must rise"):
        Ormsby(ormsby=(10, 5, 40, 60), length=300)


@pytest.mark.parametrize("phase", [-90, 35, 180])
def test_a_rotation_is_that_of_the_analytic_signal(phase):
    times = np.arange(-2000, 2000, 0.5)
    analytic = hilbert(Wavelet.ricker(25, 120)(times))
    rotated = Ricker(ricker=25, length=120, phase=phase).load(2)
    assert_allclose(rotated(times), np.real(analytic * np.exp(1j * np.radians(phase))), atol=0.01)


def test_public_wavelets(public_data):
    wavelet = read_wavelet(public_data / "sleipner/wavelet.txt", scale=6)
    assert (wavelet.start, wavelet.end, wavelet(0)) == (-60, 60, pytest.approx(6))
    landmark, times = read_wavelet(public_data / "wavelets/Ricker_30Hz_4.0ms.txt"), np.arange(-60.0, 61)
    assert_allclose(landmark(times) / landmark(0), Wavelet.ricker(30, 264)(times), atol=1e-3)

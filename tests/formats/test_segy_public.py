"""Every public SEG-Y and SU file is read as segyio reads it, or refused for its true reason."""

from fnmatch import fnmatch

import numpy as np
import pytest
import segyio
from numpy.testing import assert_allclose, assert_array_equal
from segy_bytes import read

from volinv.errors import InputError

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

GATHERS = ("holds gathers.*angle_byte: 37", {"angle_byte": 37, "angles": (1, 2)})
#: By name: why a file is refused as it stands, and the options with which it is read, if any.
REFUSED = {
    "interval-*": ("only one sample", None),
    "multi-text.sgy": ("only one sample", None),
    "shot-gather.sgy": ("shot gathers", None),
    "Format4?sb.sgy": ("labelled as fixed point", {"format": 5}),
    "*.su": ("interval is 0 ms.*dt", {"dt": 4}),
    "small-ps*": GATHERS,
    "[1M]x[1N].sgy": GATHERS,
    "volve_*": GATHERS,
}


def reference(path):
    """Each trace's values, inline, crossline and offset, and the times, by segyio."""
    if path.name.startswith(("Format4", "Format7", "Format15")):  # which segyio does not decode
        values, *rest = reference(path.with_name("Format3msb.sgy"))
        return values.astype(int) % 2**24 if "15" in path.name else values, *rest
    su = path.suffix == ".su"
    opener = segyio.su.open if su else segyio.open
    with opener(path, ignore_geometry=True, endian="little" if "lsb" in path.name else "big") as file:
        words = [file.attributes(byte)[:] for byte in ((5, 21, 37) if su else (189, 193, 37))]
        return file.trace.raw[:], *words, 4 * np.arange(50) if su else file.samples


def test_every_file(public_data):
    folders = ("segy", "time-lapse-cubes", "volve", "sleipner")
    paths = [path for name in folders for path in (public_data / name).rglob("*") if path.suffix in (".sgy", ".su")]
    assert len(paths) > 70
    for path in paths:
        reason, options = next((entry for name, entry in REFUSED.items() if fnmatch(path.name, name)), (None, {}))
        if reason:
            with pytest.raises(InputError, match=reason):
                read(path)
        if options is not None:
            compare(path, options)


def compare(path, options):
    source, values = read(path, **options)
    if path.name.startswith(("rotated-small-rev2", "trace-header-extension")):  # segyio misses extra headers
        twin = read(path.with_name("small.sgy" if "small" in path.name else "tiny.sgy"))[1]
        assert_array_equal(values, twin[: len(values)], path.name)
        return
    expected, inlines, crosslines, offsets, times = reference(path)
    assert_allclose(source.geometry.time, times, err_msg=path.name)
    _, place = np.unique([inlines, crosslines], axis=1, return_inverse=True)
    if "angles" in options:
        chosen = (offsets >= 1) & (offsets <= 2)
        gathers = [expected[chosen & (place == n)] for n in range(place.max() + 1)]
        means = [np.ma.masked_equal(gather, 0).mean(axis=0).filled(0) for gather in gathers]
        assert_allclose(values.reshape(-1, len(times)), means, rtol=1e-5, atol=1e-6, err_msg=path.name)
    else:
        expected, values = expected[np.argsort(place, kind="stable")], values.reshape(-1, len(times))
        live = expected[expected.any(axis=1)].astype(np.float32)
        assert_array_equal(values[~np.isnan(values[:, 0])], live, path.name)


def test_the_volve_gather_is_trace_1(public_data):
    source, _ = read(public_data / "volve/volve_15_9_19A_gather.sgy", angles=(4, 15), angle_byte=37)
    assert {dim: labels.tolist() for dim, labels in source.geometry.axes.items()} == {"trace": [1]}

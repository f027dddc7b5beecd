import numpy as np
import pytest

from volinv.formats.geometry import Geometry, difference


def cube(inline=(1, 2, 3), time=(0, 4, 8)):
    return Geometry({"inline": np.array(inline), "crossline": np.array([7, 8])}, np.array(time, float))


def test_properties():
    assert (cube().dims, cube().shape, cube().dt) == (("inline", "crossline"), (3, 2), 4)


@pytest.mark.parametrize(
    ("other", "words"),
    [
        (cube(), None),
        (cube(inline=(1, 3, 5)), "inlines 1 to 3 against 1 to 5 in steps of 2"),
        (cube(time=(0, 2, 4)), "a sample interval of 4 ms against 2 ms"),
        (cube(inline=(2, 3), time=(4, 8)), "inlines 1 to 3 against 2 to 3; times 0 to 8 ms against 4 to 8 ms"),
        (Geometry({"trace": np.arange(3)}, cube().time), "dimensions (inline, crossline) against (trace)"),
    ],
)
def test_difference(other, words):
    assert difference(cube(), other) == words
    assert (cube() == other) == (words is None)

import os
import subprocess
import sys

PROGRAM = """
import numpy as np
from volinv.methods.lanes.band import Band
print(Band.from_rows([(0, np.array([2.0, 3.0]))])(np.ones((1, 2))).item())
"""


def run(cache):
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    environment["XDG_CACHE_HOME"] = str(cache)
    return subprocess.check_output([sys.executable, "-c", PROGRAM], env=environment, text=True).strip()


def test_kernels_are_kept_in_the_users_cache(tmp_path):
    assert run(tmp_path) == "5.0"
    assert list(tmp_path.glob("volinv/*/*/band._multiply*.nbc"))


def test_kernels_run_where_nothing_can_be_written(tmp_path):
    (tmp_path / "file").touch()  # not even root can make a folder in a file
    assert run(tmp_path / "file") == "5.0"

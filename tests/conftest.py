import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def public_data() -> Path:
    """The folder of public data sets, which are not part of the repository."""
    folder = os.environ.get("VOLINV_TEST_DATA")
    if not folder:
        pytest.skip("needs the public data sets: set VOLINV_TEST_DATA to their folder")
    return Path(folder).resolve()

import pytest


@pytest.fixture(autouse=True, scope="module")
def undrawn():
    """A calibration's pictures are left empty, as they take longer than the rest. Gives what would have drawn one."""
    from volinv.calibrate import calibrating

    write = calibrating._write_picture
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(calibrating, "_write_picture", lambda draw, path: path.touch())
        yield write

"""A job that may still lack what `volinv calibrate` estimates."""

from typing import Any

from pydantic import Field

from volinv.job.calibration import Calibration
from volinv.job.models import Chunks, Output
from volinv.job.seismic import Noise, Seismic, StackSettings
from volinv.job.wavelets import Ormsby, Ricker, WaveletFile
from volinv.job.wells import Well
from volinv.job.window import Window
from volinv.methods.settings import Settings


class DraftStack(StackSettings):
    wavelet: Ricker | Ormsby | WaveletFile | None = None  # type: ignore[assignment]
    noise: Noise | None = None  # type: ignore[assignment]


class DraftSeismic(Seismic):
    stacks: tuple[DraftStack, ...] = Field(min_length=1)


class Draft(Settings):
    """As `Job`, but `method` and `rock_physics` are plain values, with any of their keys missing."""

    seismic: DraftSeismic
    window: Window | None = None
    rock_physics: dict[str, Any] | None = None
    method: dict[str, Any]
    wells: tuple[Well, ...] = ()
    calibration: Calibration = Calibration()
    output: Output = Output()
    seed: int = Field(0, ge=0, lt=2**63)
    chunks: Chunks | None = None

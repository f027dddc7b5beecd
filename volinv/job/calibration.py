"""The job's `calibration`: what `volinv calibrate` cannot tell from the files. A run reads none of it."""

from pydantic import Field, NonNegativeFloat, PositiveFloat

from volinv.job.wavelets import Text
from volinv.job.window import Window
from volinv.methods.rock_physics import Fluid, Mineral
from volinv.methods.settings import Map, Settings, Threshold

QUARTZ = Mineral(bulk_modulus=37, shear_modulus=44, density=2.65)
BRINE = Fluid(bulk_modulus=2.7, density=1.03)


class Calibration(Settings):
    """Times are in ms and frequencies in Hz. See docs/calibration.md for each key."""

    # The tie
    window: Window | None = None
    max_shift: NonNegativeFloat = 30
    wavelet_length: float | None = Field(None, gt=0, le=1000)
    # Time-lapse
    unchanged: Window | None = None
    # The background
    horizons: tuple[Map, ...] | None = None
    background_frequency: PositiveFloat = 6
    # Rocks and fluids
    classes: dict[str, int | str | tuple[Threshold, ...]] | None = None
    mineral: Mineral = QUARTZ
    brine: Fluid = BRINE
    hydrocarbon: Fluid | None = None
    hydrocarbon_saturation: float = Field(0.75, gt=0, le=1)
    #: The `calibration.json` that came with this job, for the report.
    path: Text | None = None

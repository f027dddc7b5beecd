"""Times that follow a horizon, and the wells' tops."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from volinv.calibrate.stated import number
from volinv.calibrate.study import Study
from volinv.formats.horizon import place_map, read_map
from volinv.methods.settings import Map
from volinv.wells import PlacedWell


@dataclass(frozen=True, eq=False)
class Surface:
    """`shift` ms below a horizon, or below time 0 without one. `times` is the horizon's (*lateral), or a scalar 0."""

    shift: float
    horizon: str | None = None
    times: np.ndarray | float = 0.0

    @classmethod
    def of(cls, value: Any, study: Study) -> "Surface | None":
        """From a time as a job gives it, if that has a mean."""
        value = value.model_dump() if isinstance(value, Map) else value
        value = value.get("mean", value) if isinstance(value, dict) else value
        if isinstance(value, dict) and isinstance(path := value.get("horizon"), str):
            return cls(
                number(value.get("shift")) or 0, path, place_map(read_map(path), study.geometry, study.coordinates)
            )
        return None if (time := number(value)) is None else cls(time)

    def at(self, well: PlacedWell) -> float:
        return well.nearest_crossing(np.asarray(self.times + self.shift))

    def moved(self, by: float) -> "Surface":
        return replace(self, shift=self.shift + by)

    @property
    def setting(self) -> Any:
        return {"horizon": self.horizon, "shift": self.shift} if self.horizon else self.shift


def guides(study: Study) -> list[Surface]:
    """The study's horizons."""
    shifts = {one.horizon: one.shift for one in study.draft.calibration.horizons or ()}
    return [Surface(shifts.get(path, 0), path, times - shifts.get(path, 0)) for path, times in study.horizons.items()]


def top_time(well: PlacedWell, name: str) -> float:
    """The seismic's time of a well's top; NaN if it has none of that name within its logs."""
    depths = {own.casefold(): depth for own, depth in well.tops.items()}
    return well.time_at(depths.get(name.casefold(), np.nan)) + well.shift

"""Wells in time: their paths, their logs on the seismic's samples, and the seismic along them."""

from volinv.wells.placed import PlacedWell
from volinv.wells.placing import place_wells

__all__ = ["PlacedWell", "place_wells"]

"""Horizons and maps: read from what interpretation tools export, and placed on a survey's traces."""

from volinv.formats.horizon.picks import Horizon
from volinv.formats.horizon.placing import Coordinates, place_horizon, place_map
from volinv.formats.horizon.reading import read_horizon, read_map, write_horizon

__all__ = ["Coordinates", "Horizon", "place_horizon", "place_map", "read_horizon", "read_map", "write_horizon"]

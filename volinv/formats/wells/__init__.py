"""Well logs, checkshots and deviation surveys."""

from volinv.formats.wells.checkshots import Checkshots, read_checkshots
from volinv.formats.wells.deviation import Deviation, read_deviation
from volinv.formats.wells.logs import describe_well, is_well, read_well

__all__ = ["Checkshots", "Deviation", "describe_well", "is_well", "read_checkshots", "read_deviation", "read_well"]

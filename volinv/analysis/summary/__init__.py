"""Maps and total volumes from a result of any method."""

from volinv.analysis.summary.summarising import summarise
from volinv.analysis.summary.totals import total_tables

__all__ = ["summarise", "total_tables"]

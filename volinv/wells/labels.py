"""The name of the class at each of a well's log samples, or "" where it is unknown."""

from collections.abc import Mapping

import numpy as np

from volinv.methods.settings import Threshold
from volinv.wells.placed import PlacedWell


def labels_by_log(well: PlacedWell) -> np.ndarray:
    labels = np.full(len(well.depth), "", object)
    codes = well.logs.get("facies", np.empty(0))
    for code in np.unique(codes[np.isfinite(codes)]):
        labels[codes == code] = "_".join(well.classes[int(code)].lower().split()) if well.classes else f"class_{code:g}"
    return labels


def labels_by_rules(well: PlacedWell, rules: Mapping[str, int | str | tuple[Threshold, ...]]) -> np.ndarray:
    """The first rule that holds names a sample, unless an earlier one cannot be decided there for want of a log."""
    labels, free = np.full(len(well.depth), "", object), np.ones(len(well.depth), bool)
    absent = np.full(len(labels), np.nan)
    for name, rule in rules.items():
        if isinstance(rule, tuple):
            known, fails = np.ones(len(labels), bool), np.zeros(len(labels), bool)
            for cut in rule:
                log = well.logs.get(cut.property, absent)
                low, high = -np.inf if cut.above is None else cut.above, np.inf if cut.below is None else cut.below
                known &= np.isfinite(log)
                fails |= (log <= low) | (log >= high)
        else:
            known = np.isfinite(codes := well.logs.get("facies", absent))
            texts = [text.casefold() for text in well.classes]
            wanted = str(rule).casefold()
            code = texts.index(wanted) if wanted in texts else rule if isinstance(rule, int) and not texts else np.nan
            fails = known & (codes != code)
        labels[free & known & ~fails] = name
        free &= fails
    return labels

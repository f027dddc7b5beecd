"""Which fluids the layers may hold together."""

import numpy as np

from volinv.errors import InputError
from volinv.methods.layers.earth import WATER
from volinv.methods.layers.settings import FLUIDS, Layers

MOST_COMBINATIONS = 256


def combine(method: Layers, active: tuple[bool, ...], in_unit: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each layer's fluid (combinations, layers), and the log of each combination's prior chance (equation 5)."""
    # Each is the fluids so far, their chance, and the heaviest fluid in touch with the next layer.
    found: list[tuple[tuple[int, ...], float, int]] = [((), 1.0, 0)]
    for layer, present, decided in zip(method.layers, active, in_unit, strict=True):
        if not present or decided or not layer.permeable:
            sealed = present and method.density_ordering != "full"
            found = [((*fluids, WATER), chance, 0 if sealed else heaviest) for fluids, chance, heaviest in found]
            continue
        chances = {FLUIDS.index(kind): charge.probability for kind, charge in layer.fluids.items()}
        chances[WATER] = 1 - sum(chances.values())
        found = [
            ((*fluids, fluid), chance * chances[fluid], 0 if method.density_ordering == "none" else fluid)
            for fluids, chance, heaviest in found
            for fluid in sorted(chances)
            if fluid >= heaviest and chances[fluid] > 1e-9
        ]
        if len(found) > 64 * MOST_COMBINATIONS:
            break
    if len(found) > MOST_COMBINATIONS:
        raise InputError(
            f"method.layers: there are over {MOST_COMBINATIONS} combinations of fluids: allow fewer fluids, "
            "use a stricter `density_ordering`, or give `fluid_units`"
        )
    if not found:
        raise InputError(
            "method.layers: every combination of fluids has a lighter one below a heavier: relax `density_ordering`"
        )
    weights = np.array([chance for _, chance, _ in found])
    return np.array([fluids for fluids, _, _ in found], np.int64), np.log(weights / weights.sum())

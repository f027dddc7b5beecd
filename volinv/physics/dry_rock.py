"""The bulk and shear moduli of rocks with empty pores, from their mineral's. Numbers, or arrays that broadcast."""

from typing import Any

import numpy as np


def hertz_mindlin(bulk: Any, shear: Any, porosity: Any, coordination: Any, pressure: Any) -> tuple[Any, Any]:
    """The `(K, G)` of a random pack of spheres that do not slip. Moduli in GPa, effective `pressure` in MPa.

    With `n = coordination` contacts to a grain, and the mineral's Poisson's ratio `v`,
    `K^3 = (n (1 - porosity) shear / (pi (1 - v)))^2 pressure / 18` and `G = 3 K (5 - 4v) / (5 (2 - v))`.
    """
    poisson = _poisson(bulk, shear)
    pack = np.cbrt((coordination * (1 - porosity) * shear / (np.pi * (1 - poisson))) ** 2 * pressure / 1000 / 18)
    return pack, 3 * pack * (5 - 4 * poisson) / (5 * (2 - poisson))


def friable_sand(
    bulk: Any, shear: Any, porosity: Any, critical_porosity: Any, coordination: Any, pressure: Any
) -> tuple[Any, Any]:
    """The `(K, G)` of uncemented sand, up to the critical porosity. Moduli in GPa, effective `pressure` in MPa.

    The lower Hashin-Shtrikman bound between the mineral and the `hertz_mindlin` pack `(K0, G0)`, whose share is
    `f = porosity / critical_porosity`: `1 / (M + z) = f / (M0 + z) + (1 - f) / (mineral + z)`, where `z` is
    `4 G0 / 3` for `K` and `G0 (9 K0 + 8 G0) / (6 (K0 + 2 G0))` for `G`.
    """
    pack_bulk, pack_shear = hertz_mindlin(bulk, shear, critical_porosity, coordination, pressure)
    share = porosity / critical_porosity

    def bound(pack: Any, mineral: Any, z: Any) -> Any:
        return 1 / (share / (pack + z) + (1 - share) / (mineral + z)) - z

    zeta = pack_shear * (9 * pack_bulk + 8 * pack_shear) / (6 * (pack_bulk + 2 * pack_shear))
    return bound(pack_bulk, bulk, 4 * pack_shear / 3), bound(pack_shear, shear, zeta)


def cracked_rock(bulk: Any, shear: Any, porosity: Any, crack_density: Any) -> tuple[Any, Any]:
    """The `(K, G)` of a mineral with round pores and randomly turned penny cracks, in the unit of its moduli.

    Each void adds the compliance that it would have alone (the non-interacting approximation). With Poisson's ratio
    `v` and `e = crack_density`, the cracks in a unit volume times their radius cubed,
    `bulk / K = 1 + porosity 3 (1 - v) / (2 (1 - 2v)) + e 16 (1 - v^2) / (9 (1 - 2v))` and
    `shear / G = 1 + porosity 15 (1 - v) / (7 - 5v) + e 32 (1 - v) (5 - v) / (45 (2 - v))`.
    The cracks are so thin that they take no volume, and their aspect ratio drops out.
    """
    v = _poisson(bulk, shear)
    squeezed = (1 - v) / (1 - 2 * v) * (3 / 2 * porosity + 16 / 9 * (1 + v) * crack_density)
    sheared = (1 - v) * (15 / (7 - 5 * v) * porosity + 32 / 45 * (5 - v) / (2 - v) * crack_density)
    return bulk / (1 + squeezed), shear / (1 + sheared)


def _poisson(bulk: Any, shear: Any) -> Any:
    return (3 * bulk - 2 * shear) / (2 * (3 * bulk + shear))

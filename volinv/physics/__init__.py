"""Reflectivity, wavelets and rock physics: arrays in, arrays out."""

from volinv.physics.dry_rock import cracked_rock, friable_sand, hertz_mindlin
from volinv.physics.floating_grains import floating_grain_trends
from volinv.physics.mixing import backus, dry_modulus, gassmann, voigt_reuss_hill, wood
from volinv.physics.reflectivity import aki_richards, zoeppritz, zoeppritz_pp

__all__ = [
    "aki_richards",
    "backus",
    "cracked_rock",
    "dry_modulus",
    "floating_grain_trends",
    "friable_sand",
    "gassmann",
    "hertz_mindlin",
    "voigt_reuss_hill",
    "wood",
    "zoeppritz",
    "zoeppritz_pp",
]

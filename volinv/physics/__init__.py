"""Reflectivity, wavelets and rock physics: arrays in, arrays out."""

from volinv.physics.floating_grains import floating_grain_trends
from volinv.physics.mixing import backus, dry_modulus, gassmann, wood
from volinv.physics.reflectivity import zoeppritz_pp

__all__ = ["backus", "dry_modulus", "floating_grain_trends", "gassmann", "wood", "zoeppritz_pp"]

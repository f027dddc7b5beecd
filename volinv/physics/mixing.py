"""Fluid substitution and averages, in plain arithmetic: for numbers, for arrays that broadcast, and for kernels."""

from collections.abc import Sequence
from typing import Any


def gassmann(dry_modulus: Any, grain_modulus: Any, fluid_modulus: Any, porosity: Any) -> Any:
    """The bulk modulus of a rock whose pores hold a fluid. All moduli share one unit."""
    biot = 1 - dry_modulus / grain_modulus
    return dry_modulus + biot**2 / (porosity / fluid_modulus + (biot - porosity) / grain_modulus)


def dry_modulus(saturated_modulus: Any, grain_modulus: Any, fluid_modulus: Any, porosity: Any) -> Any:
    """The inverse of `gassmann`. Outside 0 to `grain_modulus`, no rock has these properties."""
    pores = porosity * (grain_modulus / fluid_modulus - 1)
    return (saturated_modulus * (pores + 1) - grain_modulus) / (pores + saturated_modulus / grain_modulus - 1)


def wood(moduli: Sequence[Any], fractions: Sequence[Any]) -> Any:
    """The bulk modulus of finely mixed fluids (the Reuss average), from each one's modulus and volume fraction."""
    compliance = fractions[0] / moduli[0]
    for i in range(1, len(moduli)):
        compliance = compliance + fractions[i] / moduli[i]
    return 1 / compliance


def voigt_reuss_hill(moduli: Sequence[Any], fractions: Sequence[Any]) -> Any:
    """A modulus of mixed minerals: halfway between `sum(f M)` and `1 / sum(f / M)`, for volume fractions `f`."""
    voigt = sum(fraction * modulus for modulus, fraction in zip(moduli, fractions, strict=True))
    return (voigt + wood(moduli, fractions)) / 2


def backus(
    vp: Sequence[Any], vs: Sequence[Any], density: Sequence[Any], fractions: Sequence[Any]
) -> tuple[Any, Any, Any]:
    """The vertical `(vp, vs, density)` of thin flat laminae, from each member's values and volume fraction."""
    mean = p_compliance = s_compliance = 0.0
    for i in range(len(fractions)):
        mean = mean + fractions[i] * density[i]
        p_compliance = p_compliance + fractions[i] / (density[i] * vp[i] ** 2)
        s_compliance = s_compliance + fractions[i] / (density[i] * vs[i] ** 2)
    return (1 / (p_compliance * mean)) ** 0.5, (1 / (s_compliance * mean)) ** 0.5, mean

"""Checks that span a `layers` method's parts."""

from itertools import pairwise
from typing import TYPE_CHECKING

from volinv.methods.layers.rocks import moments

if TYPE_CHECKING:
    from volinv.methods.layers.settings import Layer, Layers

_SHAREABLE = ("depth", "trend_depth", "interval_velocity", "net_to_gross", "floating_grain")


def check_layers(method: "Layers") -> None:
    """Raise `ValueError` at the first name that leads nowhere, or the first contradiction."""
    layers = method.layers
    if len({layer.name for layer in layers}) < len(layers):
        raise ValueError("two layers have one `name`")
    if layers[0].depth == "above":
        raise ValueError(f"the first layer, {layers[0].name!r}, needs a `depth` in m")
    for above, layer in zip((None, *layers), layers, strict=False):
        _check_rocks(method, layer)
        _check_sharing(above, layer)
    tops = [(f"the top of {layer.name!r}", moments(layer.top)) for layer in layers]
    for (upper, (early, early_std)), (lower, (late, late_std)) in pairwise([*tops, ("`base`", moments(method.base))]):
        numbers = [value for value in (early, late, early_std, late_std) if isinstance(value, float)]
        if len(numbers) == 4 and numbers[0] - numbers[1] > 4 * (numbers[2] + numbers[3]):
            raise ValueError(f"{lower} is far above {upper}: list the layers from the top down")
    for name in method.reference_layer, *(end for part in method.exclusions for end in (part.top, part.base)):
        if name is not None:
            method.place(name)
    for coupling in method.couplings:
        if coupling.between[0] == coupling.between[1]:
            raise ValueError(f"`couplings` joins {coupling.between[0]!r} to itself")
        for layer in (layers[method.place(name)] for name in coupling.between):
            needs = {"impermeable": layer.impermeable, "net": layer.net_to_gross is not None, "thickness": True}
            if not needs.get(coupling.property.split("_")[0], layer.permeable):
                raise ValueError(f"`couplings`: the layer {layer.name!r} has no {coupling.property}")
    _check_units(method)


def _check_rocks(method: "Layers", layer: "Layer") -> None:
    fluids = [method.fluid_of(kind, charge) for kind, charge in layer.fluids.items()]
    for kind, name in ("permeable", layer.permeable), ("impermeable", layer.impermeable):
        if name is None:
            continue
        if (rock := method.rocks.get(name)) is None:
            raise ValueError(
                f"the layer {layer.name!r} names the rock {name!r}, but `rocks` has {', '.join(method.rocks)}"
            )
        if (kind == "permeable") != (rock.porosity is not None):
            raise ValueError(
                f"the layer {layer.name!r} has {name!r} as `{kind}`, but only permeable rocks have `porosity`"
            )
        if rock.vp.per_interval_velocity and layer.interval_velocity is None:
            raise ValueError(f"the layer {layer.name!r} needs an `interval_velocity` for the trend of {name!r}")
        fluids += [rock.reference_fluid] if rock.porosity else []
    for name in fluids:
        if name not in method.fluids:
            raise ValueError(f"the layer {layer.name!r} needs the fluid {name!r}: add it to `fluids`")


def _check_sharing(above: "Layer | None", layer: "Layer") -> None:
    lacking = [key for key in _SHAREABLE if getattr(layer, key) == "above" and getattr(above, key, None) is None]
    for kind, charge in layer.fluids.items():
        if charge.hydrocarbon_saturation == "above" and not (above and kind in above.fluids):
            lacking.append(f"fluids.{kind}")
    if lacking:
        raise ValueError(f"the layer {layer.name!r} takes `{lacking[0]}` from the layer above, which has none")
    if layer.synchronise and not (
        above and {layer.permeable, layer.impermeable} & {above.permeable, above.impermeable} - {None}
    ):
        raise ValueError(f"the layer {layer.name!r} has no rock in common with the layer above to `synchronise`")


def _check_units(method: "Layers") -> None:
    layers, last = method.layers, -1
    for unit in method.fluid_units:
        top, base = method.place(unit.top), method.place(unit.base)
        if not last < top <= base:
            raise ValueError("list `fluid_units` from the top down, each from its `top` layer to its `base`, apart")
        if top == last + 1 > 0 and layers[last].permeable and layers[top].permeable:
            raise ValueError(
                f"two `fluid_units` meet at the top of {unit.top!r} with no impermeable layer between them"
            )
        for layer in layers[top : base + 1]:
            if layer.permeable and (lacking := set(unit.contacts) - set(layer.fluids)):
                raise ValueError(
                    f"the layer {layer.name!r} needs `fluids.{min(lacking)}`, as its fluid unit has that contact"
                )
        last = base

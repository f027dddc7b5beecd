"""The prior of method `layers`: the layers, their rocks and fluids, and the noise that stands for what they miss."""

import io
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from pydantic import ValidationError

from volinv.calibrate.priors.layers.layout import Layout, choose_window, lay_out
from volinv.calibrate.priors.layers.pictures import draw_blocked, draw_trends
from volinv.calibrate.priors.layers.trends import COLUMNS, fit_grain, fit_rock, layer_averages, through
from volinv.calibrate.priors.shared.reflections import raised_noise
from volinv.calibrate.rocks.classes import Classes, classify, hydrocarbon_kind, is_of
from volinv.calibrate.rocks.elastic import with_stand_ins
from volinv.calibrate.rocks.fluids import Fluids
from volinv.calibrate.stated import number, stated
from volinv.calibrate.study import Estimate, Study
from volinv.errors import InputError
from volinv.methods.layers.rocks import Rock
from volinv.methods.protocol import Acquisition
from volinv.methods.rock_physics import Fluid
from volinv.wells.pairs import period

DEPTH_MAP = "layers_depth.txt"

_SEAL = 0.2  # a wet layer with less net-to-gross is impermeable
_NET_STD, _SATURATION_STD = 0.15, 0.1
#: A hydrocarbon's probability where a well found it or a seal would trap it; and elsewhere.
_LIKELY, _POSSIBLE = 0.5, 0.25
_MOST_CHARGED = 5
_FEW_LAYERS = 5
_POOR = 0.5  # the share of the logs' seismic energy beyond which the layers miss too much


def estimate(study: Study, acquisition: Acquisition) -> Estimate:
    found = Estimate()
    study, extra = with_stand_ins(study, found.warnings)
    given = study.draft.method.get("layers") or []
    if not isinstance(given, list) or len(given) == 1 or not all(isinstance(layer, dict) for layer in given):
        raise InputError("method.layers: list two or more, as `- {name: NAME}`, from the top down; or leave them out")
    classes = classify(study)
    window = choose_window(study, classes, acquisition, given)
    if not study.draft.window:
        top, base = (np.asarray(edge.times + edge.shift) for edge in window)
        classes = classify(study := replace(study, top=top, base=base))
        found.job["window"] = {"top": window[0].setting, "base": window[1].setting}
    found.warnings += classes.notes
    layout = lay_out(study, classes, acquisition, given, window)
    fluids = Fluids(study.draft.calibration, found.warnings, _stated_fluids(study))
    given = given or [{}] * len(layout.names)
    contents = [_contents(layout, classes, i) for i in range(len(given))]

    layers, permeable = _layers(study, layout, contents, given)
    ordered = _charge(study, layers, contents, given)
    trends, rows, points, brine = {}, {}, {}, fluids["brine"]
    for name, porous in permeable.items():
        if _is_whole(own := stated(study.draft.method, "rocks", name)):
            continue
        rows[name] = _averages(layout, classes, fluids, porous, period(acquisition))
        points[name] = np.concatenate(rows[name])
        grain = fit_grain(points[name], study.draft.calibration, brine, stated(own, "grain")) if porous else None
        trends[name] = fit_rock(name, points[name], extra.tolist(), own, grain, brine)
        if len(points[name]) < _FEW_LAYERS:
            found.warnings.append(
                f"the logs give the trends of {name} fewer than {_FEW_LAYERS} points, so their slopes and scatter "
                "are mostly usual values: check `method.rocks`, or add wells"
            )
    named = any(layer.get(key) for layer in given for key in ("permeable", "impermeable", "synchronise"))
    rocks = trends if named or study.draft.method.get("rocks") else _own_rocks(layers, trends, rows, brine)
    _add_depths(study, layout, layers, found)
    used = {"brine", *(kind for layer in layers for kind in layer.get("fluids", ()))}
    used = {"gas" if kind == "low_saturation_gas" else kind for kind in used} & {"brine", "oil", "gas"}
    found.job["method"] = {
        "fluids": {kind: _fluid(fluids[kind]) for kind in sorted(used)},
        "rocks": rocks,
        "layers": layers,
        "base": layout.surfaces[-1].setting,
    } | ({} if ordered else {"density_ordering": "none"})
    if not layout.surfaces[1].horizon and np.prod(study.geometry.shape) > 1:
        found.warnings.append("the layers are flat, as they have no horizon to follow: give `calibration.horizons`")

    missed, share, error = _missed(layout)
    found.job["seismic"] = raised_noise(study, acquisition, error, found.warnings)
    if share > _POOR:
        found.warnings.append(
            f"the layers miss {share:.0%} of the energy that the logs reflect, so the seismic will say little: "
            "shorten the `window`, or list more layers"
        )
    found.record["prior"] = {
        "layers": [
            {"name": name, "times": dict(zip((c.well.name for c in layout.columns), times, strict=True)), **own}
            for name, times, own in zip(layout.names, layout.times.T, contents, strict=False)
        ],
        "trends": {name: trend | {"points": len(points[name])} for name, trend in trends.items()},
        "missed_energy": share,
        "missed_rms": dict(zip((stack.name for stack in acquisition.stacks), missed, strict=True)),
        "added_noise": dict(zip((stack.name for stack in acquisition.stacks), error, strict=True)),
    }
    found.pictures["layers.png"] = partial(draw_blocked, layout, [stack.name for stack in acquisition.stacks])
    if trends:
        found.pictures["trends.png"] = partial(draw_trends, trends, points, brine.density)
    return found


def _stated_fluids(study: Study) -> dict[str, Fluid]:
    fluids = {}
    for name in "brine", "oil", "gas":
        vp, density = (number(stated(study.draft.method, "fluids", name).get(key)) for key in ("vp", "density"))
        if vp and density:  # their units are checked with the whole job
            fluids[name] = Fluid.model_construct(bulk_modulus=density * vp**2 / 1e6, density=density)
    return fluids


def _fluid(fluid: Fluid) -> dict[str, float]:
    return {"vp": 1000 * (fluid.bulk_modulus / fluid.density) ** 0.5, "density": fluid.density}


def _contents(layout: Layout, classes: Classes, layer: int) -> dict[str, Any]:
    """A layer's net-to-gross in each well that logs it, and the mean saturation of each hydrocarbon that fills it."""
    nets: list[float] = []
    charges: dict[str, list[float]] = {}
    for column, times in zip(layout.columns, layout.times, strict=True):
        well = column.well
        inside = (well.time + well.shift >= times[layer]) & (well.time + well.shift < times[layer + 1])
        thickness = np.gradient(well.vertical) * inside * np.isfinite(well.logs["facies"])
        if not thickness.any():
            continue
        net = thickness @ is_of(well.logs, classes.kinds, "brine", "oil", "gas")
        nets.append(net / thickness.sum())
        for kind in "oil", "gas":
            own = is_of(well.logs, classes.kinds, kind) & inside
            if thickness @ own > max(net / 3, thickness.sum() * _SEAL / 2):
                water = well.logs.get("water_saturation", np.full(len(own), np.nan))[own]
                charges.setdefault(kind, []).extend(1 - water[np.isfinite(water)])
    return {
        "net_to_gross": nets,
        "hydrocarbons": {kind: float(np.mean(values)) if values else None for kind, values in charges.items()},
    }


def _layers(
    study: Study, layout: Layout, contents: list[dict], given: list[dict]
) -> tuple[list[dict], dict[str, bool]]:
    """Each layer's name, top and rocks; and by name, whether each of those rocks is permeable."""
    rocks = stated(study.draft.method, "rocks")
    porous = [name for name in rocks if {"porosity", "grain"} & stated(rocks, name).keys()]
    dense = [name for name in rocks if "density" in stated(rocks, name)]
    usual = {
        key: next(iter([*(str(layer[key]) for layer in given if layer.get(key)), *names, default]))
        for key, names, default in (("permeable", porous, "sand"), ("impermeable", dense, "shale"))
    }
    logged = [net for own in contents for net in own["net_to_gross"]]
    layers, permeable = [], {}
    for name, top, std, own, said in zip(layout.names, layout.surfaces, layout.stds, contents, given, strict=False):
        layer: dict[str, Any] = {"name": name, "top": {"mean": top.setting, "std": std} if std else top.setting}
        if isinstance(said.get("top"), dict) and not std and {"mean", "std"} & said["top"].keys():
            layer["top"] = {"mean": top.setting, "std": 0}
        nets = own["net_to_gross"] or logged
        keys = [key for key in usual if said.get(key)]
        if said.get("net_to_gross") is not None:
            keys = list(usual)
        elif not keys or (said.get("fluids") and "permeable" not in keys):
            sealing = np.mean(nets) < _SEAL and not own["hydrocarbons"] and not said.get("fluids")
            keys = ["impermeable"] if sealing else ["permeable"] if min(logged) > 0.99 else list(usual)
        for key in keys:
            layer[key] = str(said.get(key) or usual[key])
            permeable[layer[key]] = key == "permeable"
        if len(keys) == 2:
            spread = np.var(nets, ddof=1) if len(nets) > 1 else 0
            layer["net_to_gross"] = {"mean": float(np.mean(nets)), "std": float(np.sqrt(_NET_STD**2 + spread))}
        layers.append(layer)
    return layers, permeable | {name: name in porous for name in porous + dense}


def _charge(study: Study, layers: list[dict], contents: list[dict], given: list[dict]) -> bool:
    """Give permeable layers their `fluids`, and return whether the wells' fluids are in the order of their weights."""
    calibration = study.draft.calibration
    met = [(kind, own) for layer in contents for kind, own in layer["hydrocarbons"].items()]
    asked = [kind for kind in ("gas", "oil") if stated(study.draft.method, "fluids", kind)]
    kinds = sorted({*asked, *(kind for kind, _ in met)}) or [hydrocarbon_kind(calibration.hydrocarbon)]
    porous = ["permeable" in layer for layer in layers]
    trapped = [own and i > 0 and not porous[i - 1] for i, own in enumerate(porous)]
    likely = [bool(own["hydrocarbons"]) for own in contents] if met else trapped
    # Each layer that may be charged multiplies the work, so the deepest of the unlikely ones are left wet.
    chosen = sorted(np.flatnonzero(porous), key=lambda i: not likely[i])[
        : max(_MOST_CHARGED // len(kinds), sum(likely))
    ]
    for i, (layer, own, said) in enumerate(zip(layers, contents, given, strict=True)):
        wanted = list(said["fluids"]) if isinstance(said.get("fluids"), dict) else kinds if i in chosen else []
        fixed = [number(stated(said, "fluids", kind).get("probability")) for kind in wanted]
        left = (_LIKELY if likely[i] else _POSSIBLE) * max(1 - sum(filter(None, fixed)), 0)
        for kind in wanted:
            logged = own["hydrocarbons"].get(kind) or next((s for k, s in met if k == kind and s), None)
            usual = 0.1 if kind == "low_saturation_gas" else calibration.hydrocarbon_saturation
            layer.setdefault("fluids", {})[kind] = {
                "probability": left / max(fixed.count(None), 1),
                "hydrocarbon_saturation": {"mean": logged or usual, "std": min(_SATURATION_STD, (logged or usual) / 3)},
            }
    weights = [min(({"gas": 0, "oil": 1}[kind] for kind in own["hydrocarbons"]), default=2) for own in contents]
    return not any(porous[i] and porous[i + 1] and weights[i] > weights[i + 1] for i in range(len(layers) - 1))


def _averages(layout: Layout, classes: Classes, fluids: Fluids, porous: bool, cycle: float) -> list[np.ndarray]:
    """For each layer, `layer_averages` of its permeable rock in brine or its impermeable one, over a period or less."""
    scale = float(np.clip(np.median(np.diff(layout.times)), cycle / 4, cycle))
    rows: list[list] = [[] for _ in layout.names]
    for column, times in zip(layout.columns, layout.times, strict=True):
        well = column.well
        logs = (fluids.to_brine(well.logs, classes.kinds) if porous else dict(well.logs)) | {"vertical": well.vertical}
        member = is_of(logs, classes.kinds, "brine", "oil", "gas") if porous else is_of(logs, classes.kinds, "shale")
        for own, (top, base) in zip(rows, pairwise(times), strict=True):
            edges = np.unique(np.linspace(top, base, max(round((base - top) / scale), 1) + 1))
            own.extend(layer_averages(logs, well.time + well.shift, member, pairwise(edges)))
    return [np.reshape(own, (-1, len(COLUMNS))) for own in rows]


def _is_whole(rock: dict[str, Any]) -> bool:
    try:
        Rock.model_validate(rock)
    except ValidationError:
        return False
    return True


def _own_rocks(layers: list[dict], trends: dict[str, dict], rows: dict[str, list], brine: Fluid) -> dict[str, dict]:
    """Give each layer rocks of its own: the trends, moved to its logs. A formation keeps its character for some way."""
    rocks = {}
    for i, layer in enumerate(layers):
        for key in (key for key in ("permeable", "impermeable") if key in layer):
            trend, layer[key] = layer[key], f"{layer['name']}_{layer[key]}"
            rocks[layer[key]] = through(trends[trend], rows[trend][i], brine)
    return rocks


def _add_depths(study: Study, layout: Layout, layers: list[dict], found: Estimate) -> None:
    """Each layer's `depth`, with a horizon's relief: its top's for the reference layer, else its middle's."""
    well, times, geometry = layout.columns[0].well, layout.times[0], study.geometry
    logged = well.time + well.shift
    speed = np.ptp(well.vertical) / np.ptp(logged)  # m for each ms
    reference = study.draft.method.get("reference_layer")
    reference = layout.names.index(reference) if reference in layout.names else 0
    depth_times = (times[:-1] + times[1:]) / 2
    depth_times = np.r_[depth_times, times[reference]]
    depths = np.interp(depth_times, logged, well.vertical) + speed * (
        depth_times - np.clip(depth_times, *logged[[0, -1]])
    )
    settings: list[Any] = depths.tolist()
    if (surface := layout.surfaces[reference]).horizon:
        # Relief is made in the overburden, which the top of the logs stands for.
        above = (logged >= min(times[0], logged[-2]) - 50) & (logged <= max(times[0], logged[0] + 50))
        speed = np.ptp(well.vertical[above]) / np.ptp(logged[above]) if above.sum() > 1 else speed
        relief = speed * (surface.times + surface.shift - times[reference])
        labels = [grid.ravel() for grid in np.meshgrid(*geometry.axes.values(), indexing="ij")]
        text, columns = io.StringIO(), np.column_stack([*labels, np.ravel(depths[-1] + relief)])
        np.savetxt(text, columns, ["%d"] * len(labels) + ["%.1f"], header=" ".join([*geometry.dims, "value"]))
        found.texts[DEPTH_MAP] = text.getvalue()
        settings = [{"horizon": DEPTH_MAP, "shift": depth - depths[-1]} for depth in depths]
    given = study.draft.method.get("layers") or [{}]
    if any(layer.get("depth") is not None for layer in given):
        layers[0]["depth"] = settings[0]  # stated depths are the trends' too
        return
    for layer, setting in zip(layers, settings, strict=False):
        layer["depth"] = setting
    layers[reference] |= {"depth": settings[-1], "trend_depth": settings[reference]}


def _missed(layout: Layout) -> tuple[np.ndarray, float, np.ndarray]:
    """What blocking the wells' logs takes from their synthetics: its rms (stacks,), its share, and the noise for it.

    The method takes noise as independent between stacks, but all stacks miss the same beds. So the variance is raised
    by the largest eigenvalue of their correlation, and the same error is not counted as new evidence in each.
    """
    whole = np.hstack([column.synthetic for column in layout.columns])
    missed = whole - np.hstack([c.blocked(times[1:-1]) for c, times in zip(layout.columns, layout.times, strict=True)])
    rms = np.sqrt(np.mean(missed**2, axis=1))
    scaled = missed / (rms[:, None] + 1e-300)
    repeats = np.linalg.eigvalsh(scaled @ scaled.T / missed.shape[1])[-1]
    return rms, float(np.mean(rms**2 / (np.mean(whole**2, axis=1) + 1e-300))), rms * np.sqrt(repeats)

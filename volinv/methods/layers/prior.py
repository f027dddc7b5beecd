"""From the job's layers, and one trace's map values, to the arrays that the kernels read."""

from collections.abc import Iterator, Mapping
from functools import lru_cache

import numpy as np

from volinv.methods.layers import earth as at
from volinv.methods.layers.combinations import combine
from volinv.methods.layers.earth import Earth, Plan
from volinv.methods.layers.quantities import built
from volinv.methods.layers.rocks import Line, Normal, PowerLaw, Rock, Uncertain, moments
from volinv.methods.layers.settings import FLUIDS, Layer, Layers
from volinv.methods.settings import Map

Slot = tuple[int, int]

_COUPLED = ("permeable_vp", "permeable_vs", "porosity", "impermeable_vp", "impermeable_vs", "impermeable_density")


class LayerPrior:
    """Gives each value in `Plan.mean` its source, and each uncertain source its place in `z`, of length `size`."""

    def __init__(self, method: Layers) -> None:
        self._method, count = method, len(method.layers)
        self._sources: dict[Slot, tuple[Slot, Uncertain]] = {}  # where each value is first given, and as what
        self.in_unit = np.zeros(count, bool)
        #: Each contact's name, and its slot.
        self.contacts: dict[str, Slot] = {}
        for row, layer in enumerate(method.layers):
            for column, value in self._values(row, layer):
                self._give((row, column), value)
        self._give_contacts()
        b = (count, at.FACTOR_A) if method.factors.b == "a" else method.factors.b
        for column, given in (at.TOP, method.base), (at.FACTOR_A, method.factors.a), (at.FACTOR_B, b):
            self._give((count, column), given)

        places: dict[Slot, int] = {}
        uncertain = [
            (*slot, places.setdefault(first, len(places)))
            for slot, (first, value) in self._sources.items()
            if moments(value)[1] != 0
        ]
        self.size = len(places)
        self._uncertain = np.array(uncertain, np.int64).reshape(-1, 3)
        self._moments, self._mapped = np.zeros((2, count + 1, at.COLUMNS)), []
        self._moments[0, :, at.CONTACT :] = -np.inf
        self._moments[0, :count, at.ISOPACH_STD] = np.inf
        for slot, (_, value) in self._sources.items():
            for which, moment in enumerate(moments(value)):
                if isinstance(moment, Map):
                    self._mapped.append(((which, *slot), moment))
                else:
                    self._moments[which, *slot] = moment
        rocks = [
            [method.rocks.get(name or "") for name in (layer.permeable, layer.impermeable)] for layer in method.layers
        ]
        self._trends = np.array([[_trends(rock) for rock in pair] for pair in rocks])
        self.has = np.array([[rock is not None for rock in pair] for pair in rocks])
        self._combinations = lru_cache(maxsize=None)(lambda active: combine(method, active, self.in_unit))
        # Now, so that too many combinations are refused before any trace is read.
        self._combinations(tuple(not (layer.isopach and layer.isopach.std == 0) for layer in method.layers))

    def _give(self, slot: Slot, value: Uncertain | Slot) -> None:
        self._sources[slot] = self._sources[value] if isinstance(value, tuple) else (slot, value)

    def _values(self, row: int, layer: Layer) -> Iterator[tuple[int, Uncertain | Slot]]:
        """Each column of a layer that has a value, and that value or the slot that it shares."""
        method, above = self._method, self._method.layers[row - 1]
        given: dict[int, Uncertain | Slot | str | None] = {
            at.TOP: layer.top,
            at.DEPTH: layer.depth,
            at.TREND_DEPTH: (row, at.DEPTH) if layer.trend_depth is None else layer.trend_depth,
            at.INTERVAL_VELOCITY: layer.interval_velocity,
            at.NET_TO_GROSS: float(bool(layer.permeable)) if layer.net_to_gross is None else layer.net_to_gross,
            at.FLOATING: layer.floating_grain,
        }
        if layer.isopach:
            given |= {at.ISOPACH: layer.isopach.mean, at.ISOPACH_STD: layer.isopach.std}
        shared = [at.TREND_DEPTH, at.INTERVAL_VELOCITY]
        for first, name, other in (
            (at.SAND, layer.permeable, above.permeable),
            (at.SHALE, layer.impermeable, above.impermeable),
        ):
            if name:
                rock = method.rocks[name]
                trends = rock.vp, rock.vs, rock.porosity or rock.density
                own = {first + i: Normal(mean=0, std=trend.std) for i, trend in enumerate(trends) if trend}
                given |= own
                shared += own if name == other else []
        if layer.permeable:
            brine = method.fluids[method.rocks[layer.permeable].reference_fluid]
            given |= {at.BRINE: brine.vp, at.BRINE + 1: brine.density}
            shared += [at.FLOATING, at.BRINE, at.BRINE + 1] if layer.permeable == above.permeable else []
        for kind, charge in layer.fluids.items():
            fluid, first = method.fluids[method.fluid_of(kind, charge)], at.CHARGE + 3 * FLUIDS.index(kind)
            given |= {first: fluid.vp, first + 1: fluid.density, first + 2: charge.hydrocarbon_saturation}
        if layer.synchronise:
            given |= {column: "above" if (row - 1, column) in self._sources else None for column in shared}
        for column, value in given.items():
            if value is not None:
                yield column, (row - 1, column) if isinstance(value, str) else value

    def _give_contacts(self) -> None:
        method = self._method
        for unit in method.fluid_units:
            rows = [
                row
                for row in range(method.place(unit.top), method.place(unit.base) + 1)
                if method.layers[row].permeable
            ]
            self.in_unit[rows] = True
            for kind, depth in unit.contacts.items() if rows else ():
                contact, charge = at.CONTACT + FLUIDS.index(kind), at.CHARGE + 3 * FLUIDS.index(kind)
                self.contacts[f"{kind}@{unit.top}"] = rows[0], contact
                self._give((rows[0], contact), depth)
                for row in rows[1:]:
                    for column in contact, *(range(charge, charge + 3) if unit.synchronise else ()):
                        self._give((row, column), (rows[0], column))

    def plan(self, maps: Mapping[str, float]) -> Plan | None:
        """The prior at a trace where the maps have these values; None if they give it no meaning."""
        both = self._moments.copy()
        for place, source in self._mapped:
            both[place] = maps[source.horizon] + source.shift
        mean, std = both
        exact = mean[:-1, at.ISOPACH_STD] == 0
        if (std < 0).any() or (mean[:, at.ISOPACH_STD] < 0).any() or mean[:-1][exact, at.ISOPACH].any():
            return None
        active = np.r_[~exact, True]
        order = np.flatnonzero(active)[np.argsort(std[active, at.TOP], kind="stable")]
        reference = self._method.place(self._method.reference_layer or self._method.layers[0].name)
        plan = Plan(
            *(mean, std, self._uncertain, np.empty(0), np.empty((0, 0)), self._trends, self.has, order, active),
            *(reference, self.in_unit, *self._combinations(tuple(active[:-1].tolist()))),
        )
        return self._couple(plan)

    def _couple(self, plan: Plan) -> Plan:
        """Condition the Gaussian prior on the couplings (equation 94), with the trends taken as linear."""
        method = self._method
        pairs = ((c, method.place(c.between[0]), method.place(c.between[1])) for c in method.couplings)
        couplings = [(c, i, j) for c, i, j in pairs if c.property != "thickness" and plan.active[[i, j]].all()]
        if not couplings or not self.size:
            return plan
        earth = Earth.blank(plan)

        def differences(z: np.ndarray) -> np.ndarray:
            built(plan, z, 0, earth)
            values = np.c_[earth.rocks.reshape(-1, 6), earth.values[:-1, at.NET_TO_GROSS]]
            columns = (*_COUPLED, "net_to_gross")
            return np.array([(values[i] - values[j])[columns.index(c.property)] / c.std for c, i, j in couplings])

        slopes = np.array([differences(step) - differences(-step) for step in np.eye(self.size) / 2])
        precision = np.eye(self.size) + slopes @ slopes.T
        origin = -np.linalg.solve(precision, slopes @ differences(np.zeros(self.size)))
        return plan._replace(origin=origin, mixer=np.linalg.cholesky(np.linalg.inv(precision)))

    def thicknesses(self, plan: Plan) -> tuple[np.ndarray, np.ndarray]:
        """`Observed.pairs` and `Observed.targets`: the isopachs, and the couplings in thickness."""
        known = plan.mean[:-1, [at.ISOPACH, at.ISOPACH_STD]]
        rows = [(row, -1, *known[row]) for row in range(len(known)) if 0 < known[row, 1] < np.inf]
        for coupling in self._method.couplings:
            pair = [self._method.place(name) for name in coupling.between]
            if coupling.property == "thickness" and plan.active[pair].all():
                rows.append((*pair, 0.0, coupling.std))
        table = np.array(rows, float).reshape(-1, 4)
        return table[:, :2].astype(np.int64), table[:, 2:].copy()


def _trends(rock: Rock | None) -> np.ndarray:
    row = np.zeros(at.GRAIN_DENSITY + 1)
    if rock is None:
        return row
    vp = rock.vp
    row[: at.THIRD] = (
        vp.intercept,
        vp.per_depth,
        vp.per_interval_velocity,
        vp.per_floating_grain,
        rock.vs.intercept,
        rock.vs.slope,
    )
    if rock.porosity and rock.grain:
        row[at.THIRD : at.POWER_FACTOR] = rock.porosity.intercept, rock.porosity.slope, rock.porosity.per_floating_grain
        row[at.GRAIN_MODULUS :] = rock.grain.density * (rock.grain.vp**2 - 4 / 3 * rock.grain.vs**2), rock.grain.density
    elif isinstance(rock.density, PowerLaw):
        row[[at.POWER_FACTOR, at.POWER]] = rock.density.factor, rock.density.exponent
    elif isinstance(rock.density, Line):
        row[[at.THIRD, at.THIRD_SLOPE]] = rock.density.intercept, rock.density.slope
    return row

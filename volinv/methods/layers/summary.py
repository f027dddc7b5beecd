"""The outputs of method `layers`: their names, and their values for one trace."""

from collections.abc import Iterator

import numpy as np

from volinv.methods.diagnostics import CONVERGENCE, FIT, effective_sample_size
from volinv.methods.layers.earth import CONTACT
from volinv.methods.layers.prior import LayerPrior
from volinv.methods.layers.quantities import QUANTITIES, Tabulated
from volinv.methods.layers.sampling import CHAINS
from volinv.methods.layers.settings import FLUIDS, Layers
from volinv.methods.protocol import Variable
from volinv.methods.settings import Request
from volinv.methods.summary import WORDS
from volinv.methods.sums import ANY_HYDROCARBON, BULK_HYDROCARBON, SUMS, sum_variables

_POINTS = {"map": "at the mode with the most evidence", "ml": "at the highest mode"}
_WATCHED = ("top_time", "thickness", "net_hydrocarbon")
_SUMS = ("sand_thickness", "pore_thickness", "hydrocarbon_column")


class LayerSummary:
    """Turns tabulated draws into the outputs that `request` asks for."""

    def __init__(self, method: Layers, prior: LayerPrior, request: Request) -> None:
        self._realisations, self._contacts = request.realisations, list(prior.contacts.values())
        named = {kind for layer in method.layers for kind in layer.fluids}
        self._fluids = fluids = tuple(kind for kind in FLUIDS if kind in named or kind == "brine")
        self._codes = np.array([fluids.index(kind) if kind in fluids else 255 for kind in FLUIDS], np.uint8)
        unused = {f"net_{kind}" for kind in FLUIDS if not (method.fluid_units and kind in named)}
        unused |= {"floating_grain"} if all(layer.floating_grain is None for layer in method.layers) else set()
        self._quantities = {name: (*about, "layer") for name, about in QUANTITIES.items() if name not in unused}
        self.labels = {"layer": np.array([layer.name for layer in method.layers]), "fluid": np.array(fluids)}
        if prior.contacts:
            self._quantities["contact_depth"] = "depth at which the hydrocarbon ends", "m", "contact"
            self.labels["contact"] = np.array(list(prior.contacts))
        if request.realisations:
            self.labels["realisation"] = np.arange(1, request.realisations + 1)
        self._kinds = {key: WORDS[key] for key in request.statistics if key != "mode"}
        self._points = _POINTS if "mode" in request.statistics else {}
        self.outputs = dict(self._variables()) | FIT | CONVERGENCE
        self.truths = {
            **{
                name: Variable(f"true {words}", units, (dim,), cube=False)
                for name, (words, units, dim) in self._quantities.items()
            },
            "fluid": Variable("true fluid", "1", ("layer",), cube=False, dtype="uint8", flags=fluids),
            "porosity": Variable("true porosity", "1"),
            "water_saturation": Variable("true water saturation", "1"),
        }

    def _variables(self) -> Iterator[tuple[str, Variable]]:
        drawn = {"realisations": "realisations"} if self._realisations else {}
        yield "fluid_probability", Variable("probability of each fluid", "1", ("layer", "fluid"), cube=False)
        yield (
            "pinch_out_probability",
            Variable("probability that the layer has no thickness", "1", ("layer",), cube=False),
        )
        for key, how in (self._kinds | self._points | drawn).items():
            more = ("realisation",) if key in drawn else ()
            for name, (words, units, dim) in self._quantities.items():
                yield f"{name}_{key}", Variable(f"{words}, {how}", units, (dim, *more), cube=False)
            if key not in self._kinds:
                yield f"fluid_{key}", Variable(f"fluid, {how}", "1", ("layer", *more), False, "uint8", self._fluids)
        for kind in self._fluids[:-1]:
            yield f"{kind}_probability", Variable(f"probability of {kind.replace('_', ' ')}", "1")
        yield "porosity_mean", Variable("net-to-gross times porosity, posterior mean", "1")
        yield "water_saturation_mean", Variable("water saturation, posterior mean", "1")
        yield "sand_fraction_mean", Variable("net-to-gross, posterior mean", "1")
        yield "bulk_hydrocarbon_mean", Variable(f"net-to-gross times {BULK_HYDROCARBON}, posterior mean", "1")
        for name in _SUMS:
            yield from sum_variables(name, SUMS[name], units="m")
        yield "hydrocarbon_any_probability", ANY_HYDROCARBON
        yield "log_evidence", Variable("log of the data's density under the job's model", "1", cube=False)
        yield "effective_sample_size", Variable("effective sample size of the slowest quantity", "1", cube=False)

    def _columns(self, found: Tabulated) -> dict[str, np.ndarray]:
        """Each quantity, (layers or contacts, models)."""
        columns = dict(zip(QUANTITIES, found.table, strict=True))
        columns["contact_depth"] = np.array([found.contacts[column - CONTACT, row] for row, column in self._contacts])
        return {name: columns[name] for name in self._quantities}

    def truth(self, found: Tabulated) -> dict[str, np.ndarray]:
        """The `truths` of one model."""
        values = {name: column[:, 0] for name, column in self._columns(found).items()}
        profiles = {"porosity": found.profiles[3], "water_saturation": 1 - found.profiles[4]}
        return values | profiles | {"fluid": self._codes[found.fluid[:, 0]]}

    def sums(self, draws: Tabulated, top: float, base: float) -> dict[str, np.ndarray | float]:
        """Over all the layers, as far as they lie between `top` and `base` in ms."""
        own = dict(zip(QUANTITIES, draws.table, strict=True))
        duration = 2000 * own["thickness"] / own["effective_vp"]
        outside = (top - own["top_time"]).clip(0) + (own["top_time"] + duration - base).clip(0)
        share = (1 - outside / np.maximum(duration, 1e-9)).clip(0)
        amounts = own["net_sand"], own["net_sand"] * own["layer_porosity"], own["net_hydrocarbon"]
        values = {"sand_fraction_mean": draws.profiles[5], "bulk_hydrocarbon_mean": draws.profiles[6]}
        for name, amount in zip(_SUMS, amounts, strict=True):
            total = np.nansum(amount * share, axis=0)
            values |= {f"{name}_mean": total.mean(), f"{name}_std": total.std()}
        return values | {"hydrocarbon_any_probability": (total > 0).mean()}

    def __call__(self, draws: Tabulated, points: Tabulated) -> dict[str, np.ndarray | float]:
        """From the draws of `CHAINS` chains, one after another, and the two point estimates."""
        columns, at_points, fluid = self._columns(draws), self._columns(points), self._codes[draws.fluid]
        everything = np.concatenate(list(columns.values()))
        p10, p50, p90 = np.quantile(everything, [0.1, 0.5, 0.9], axis=1)
        statistics = {"mean": everything.mean(1), "std": everything.std(1), "p10": p10, "p50": p50, "p90": p90}
        chosen = np.linspace(0, fluid.shape[1], self._realisations, endpoint=False).astype(int)
        values: dict[str, np.ndarray | float] = {"fluid_realisations": fluid[:, chosen]}
        values |= {f"fluid_{key}": self._codes[points.fluid[:, i]] for i, key in enumerate(_POINTS)}
        first = 0
        for name, column in columns.items():
            values |= {f"{name}_{key}": rows[first : first + len(column)] for key, rows in statistics.items()}
            values |= {f"{name}_{key}": at_points[name][:, i] for i, key in enumerate(_POINTS)}
            values[f"{name}_realisations"], first = column[:, chosen], first + len(column)

        holds = fluid[:, None] == np.arange(len(self._fluids))[:, None]
        pinched = columns["thickness"] == 0
        values |= {"fluid_probability": holds.mean(axis=-1), "pinch_out_probability": pinched.mean(axis=-1)}
        values |= {
            f"{kind}_probability": row.clip(0, 1) for kind, row in zip(FLUIDS[:-1], draws.profiles, strict=False)
        }
        values |= {"porosity_mean": draws.profiles[3], "water_saturation_mean": (1 - draws.profiles[4]).clip(0, 1)}

        watched = np.concatenate([columns[name] for name in _WATCHED]).astype(np.float32)
        events = np.concatenate([*holds, pinched, watched < np.median(watched, axis=1, keepdims=True)])
        by_chain = events.reshape(len(events), CHAINS, -1).mean(axis=-1)
        values["disagreement"] = by_chain.std(axis=1, ddof=1).max() / np.sqrt(CHAINS)
        series = np.concatenate([watched, *holds]).reshape(-1, CHAINS, fluid.shape[1] // CHAINS)
        values["effective_sample_size"] = effective_sample_size(series[np.ptp(series, axis=(1, 2)) > 0]).min(
            initial=fluid.shape[1]
        )
        return values

"""Whether to believe a result: what became of its traces, and what to do about it."""

from dataclasses import dataclass

import dask.array as da
import numpy as np
import xarray as xr

from volinv.methods.elastic.settings import Elastic
from volinv.methods.facies.settings import Facies
from volinv.methods.layers.settings import Layers
from volinv.methods.mixture.settings import Mixture
from volinv.methods.protocol import Status
from volinv.methods.settings import MethodSettings

MISFIT_RANGE = (0.5, 2.0)
_FEW = 0.01  # the share of the inverted traces below which chains that disagree are only remarked on


@dataclass(frozen=True)
class Health:
    """Traces by status, and the median misfit of those inverted (NaN if there are none)."""

    traces: dict[Status, int]
    misfit: float

    @property
    def _few_disagree(self) -> bool:
        unsettled = self.traces.get(Status.CHAINS_DISAGREE, 0)
        return 0 < unsettled < _FEW * (unsettled + self.traces.get(Status.INVERTED, 0))

    @property
    def notes(self) -> list[str]:
        """What is worth knowing, but casts no doubt on the result as a whole."""
        if not self._few_disagree:
            return []
        return [
            f"the chains disagree at only {self.traces[Status.CHAINS_DISAGREE]:,} of {sum(self.traces.values()):,} "
            "traces, whose values are less accurate: see the `status` map before you rely on a single trace"
        ]

    @property
    def warnings(self) -> list[str]:
        """What looks wrong, each with its remedy."""
        count = {status: self.traces.get(status, 0) for status in Status}
        total, found = sum(count.values()), []
        if not count[Status.INVERTED] + count[Status.CHAINS_DISAGREE] + count[Status.PENDING]:
            found.append("no trace was inverted: check that the window and its horizons lie within the stacks")
        if count[Status.PENDING]:
            found.append(f"{count[Status.PENDING]:,} of {total:,} traces are pending and hold NaN: run the job again")
        if count[Status.FAILED]:
            found.append(
                f"{count[Status.FAILED]:,} of {total:,} traces failed numerically and hold NaN: "
                "look for extreme amplitudes there, and check the wavelet's `scale` and the `noise`"
            )
        if count[Status.CHAINS_DISAGREE] and not self._few_disagree:
            found.append(
                f"the chains disagree at {count[Status.CHAINS_DISAGREE]:,} of {total:,} traces, whose values are "
                "written but less accurate (see the `disagreement` map): raise `method.sampler.effort`; "
                "4 times the effort takes 4 times as long"
            )
        if self.misfit > MISFIT_RANGE[1]:
            found.append(
                f"the median misfit is {self.misfit:.3g}, not about 1: the data vary more than the job allows, so the "
                "result is overconfident; check the wavelet's `scale`, then raise the `noise` or widen the prior"
            )
        if self.misfit < MISFIT_RANGE[0]:
            found.append(
                f"the median misfit is {self.misfit:.3g}, not about 1: the data vary less than the job expects, so the "
                "result is vaguer than it need be; check the wavelet's `scale`, then lower the `noise`"
            )
        return found


def health(result: xr.Dataset) -> Health:
    """Read a result's `status` and `misfit` maps, which take 5 bytes a trace."""
    status, misfit = da.compute(result["status"].data, result["misfit"].data)
    traces = {kind: count for kind in Status if (count := int(np.count_nonzero(status == kind)))}
    misfit = misfit[np.isin(status, (Status.INVERTED, Status.CHAINS_DISAGREE)) & np.isfinite(misfit)]
    return Health(traces, float(np.median(misfit)) if misfit.size else np.nan)


def cautions(method: MethodSettings) -> list[str]:
    """What the job's method cannot be trusted for, however well it fits, each with its remedy."""
    match method:
        case Facies(solver="approximate"):
            return ["solver `approximate` is overconfident: never quote its probabilities; use `pooled` to decide"]
        case Mixture():
            return ["method `mixture` is approximate, and overconfident with a chain: use `selection` to decide"]
        case Elastic(solver="tikhonov"):
            return ["solver `tikhonov` gives one estimate and no uncertainty: use `bayesian` to decide"]
        case Layers(inference="laplace"):
            return ["inference `laplace` is approximate, most of all at pinch-outs: use `mcmc` to decide"]
        case Layers(inference="prior"):
            return ["inference `prior` ignores the seismic, so this is no inversion: use `mcmc` to decide"]
    return []

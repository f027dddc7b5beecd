"""Bayesian inversion of seismic angle stacks into probability and saturation cubes."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from volinv.analysis.summary import summarise
    from volinv.engine import invert, open_result, run
    from volinv.errors import InputError
    from volinv.formats.horizon import read_horizon
    from volinv.formats.seismic import open_seismic
    from volinv.formats.wells import read_well
    from volinv.job import Job, load_job

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "Job",
    "invert",
    "load_job",
    "open_result",
    "open_seismic",
    "read_horizon",
    "read_well",
    "run",
    "summarise",
]

# Imported on first use, so that the command line starts without NumPy, xarray or Dask.
_HOMES = {
    "InputError": "errors",
    "Job": "job",
    "invert": "engine",
    "load_job": "job",
    "open_result": "engine",
    "open_seismic": "formats.seismic",
    "read_horizon": "formats.horizon",
    "read_well": "formats.wells",
    "run": "engine",
    "summarise": "analysis.summary",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'volinv' has no attribute {name!r}")
    return getattr(import_module(f"volinv.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

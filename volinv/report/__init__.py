"""Results for people: the report, and its plots as Matplotlib figures. See docs/report.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from volinv.report.fit import plot_fit
    from volinv.report.logs import plot_tie, plot_well
    from volinv.report.maps import plot_map
    from volinv.report.prior import plot_prior
    from volinv.report.sections import plot_section
    from volinv.report.writing import write_report

__all__ = ["plot_fit", "plot_map", "plot_prior", "plot_section", "plot_tie", "plot_well", "write_report"]

# Imported on first use, so that printing a table needs no Matplotlib.
_HOMES = {
    "plot_fit": "fit",
    "plot_map": "maps",
    "plot_prior": "prior",
    "plot_section": "sections",
    "plot_tie": "logs",
    "plot_well": "logs",
    "write_report": "writing",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'volinv.report' has no attribute {name!r}")
    return getattr(import_module(f"volinv.report.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)

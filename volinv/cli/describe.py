"""What `check` and `run` say about a job and its result."""

import textwrap
from typing import TYPE_CHECKING

import xarray as xr

from volinv.analysis.health import health
from volinv.cli.console import complain, duration, show_tables, size
from volinv.report.tables import status_table

if TYPE_CHECKING:
    from volinv.engine import Check

Facts = list[tuple[str, str]]


def show_health(result: xr.Dataset) -> None:
    """Print a result's traces by status, and what to do about any that went wrong."""
    found = health(result)
    show_tables([status_table(found)])
    for note in found.notes:
        complain("note", note)
    for warning in found.warnings:
        complain("warning", warning)


def check_facts(check: "Check") -> Facts:
    """The size and cost of a job."""
    shortest, longest = check.samples
    samples = f"{shortest}" if shortest == longest else f"{shortest} to {longest}"
    facts = [("Window", f"{samples} samples of {check.dt:g} ms")]
    if check.sizes and check.traces is not None:
        grid = " x ".join(f"{dim} {length:,}" for dim, length in check.sizes.items())
        facts.append(("Survey", f"{grid}; {check.traces:,} traces have a window"))
    time = "" if check.seconds is None else f", {duration(check.seconds)} in all"
    space = "" if check.bytes is None else f", {size(check.bytes)} in all"
    return [
        *facts,
        ("Time", f"about {duration(check.seconds_per_trace)} a trace{time}, on one core"),
        ("Size", f"{size(check.bytes_per_trace)} a trace{space}, before compression"),
        ("Outputs", textwrap.fill(", ".join(check.variables), 100)),
    ]

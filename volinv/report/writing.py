"""`volinv report`: one HTML file that tells what a result found, and whether to believe it."""

import warnings
from contextlib import suppress
from functools import partial

import xarray as xr

from volinv import __version__
from volinv.errors import InputError
from volinv.formats.files import Location, absolute, locate, retrying, writing
from volinv.formats.geometry import describe_grid
from volinv.methods.protocol import Status
from volinv.report import parts
from volinv.report.page import SIGNATURE, render
from volinv.report.prior import describe_prior
from volinv.report.sources import UNREADABLE, Sources
from volinv.report.variables import best_cell, pay
from volinv.report.verdict import judge
from volinv.report.volumes import volumes_part


def write_report(
    result: xr.Dataset | Location,
    output: Location | None = None,
    *,
    velocity: float | Location | None = None,
    bin_size: tuple[float, float] | None = None,
) -> str:
    """Write the report of a result, given as a Dataset or by its path or URL, and return where the report is.

    output: a path or URL; by default the result's, with `.html`. An earlier report is replaced, and no other file.
    velocity, bin_size: as for `volinv.summarise`.
    """
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* is unfinished")  # the verdict says so
        sources = Sources(result)
    if output is None and not sources.url:
        raise InputError("a Dataset has no place of its own: give the report's `output`")
    url = sources.url or sources.job.output.path or "result"
    output = absolute(output) if output is not None else f"{url.removesuffix('.zarr')}.html"
    if output.startswith(f"{url}/"):
        raise InputError(f"{output} is inside the result: choose a place beside it")
    retrying(partial(_refuse_other_file, output))

    chapters, prior = [], None
    if sources.result.status.isin([Status.INVERTED, Status.CHAINS_DISAGREE]).any():
        volumes, summary = volumes_part(sources, velocity, bin_size)
        held = pay(sources, summary)
        cell = best_cell(held)
        with suppress(*UNREADABLE):  # its chapter says why
            prior = describe_prior(sources, cell)
        chapters = [
            volumes,
            parts.maps_part(sources, summary),
            parts.sections_part(sources, held),
            parts.fit_part(sources, cell),
            parts.prior_part(sources, cell, prior),
            parts.wells_part(sources),
        ]
    chapters.append(parts.ties_part(sources))
    grid = "; ".join(f"{name.lower()} {value}" for name, value in describe_grid(sources.geometry))
    page = render(
        title=url.rpartition("/")[2],
        subtitle=f"Method {sources.job.method.name}; {grid}. Written by volinv {__version__}.",
        verdict=judge(sources, prior.warnings if prior else (), not any(part.missing for part in chapters)),
        parts=[part for part in chapters if part.items or part.missing],
        job=sources.result.attrs["job"],
    )
    retrying(partial(_write, output, page))
    return output


def _refuse_other_file(url: str) -> None:
    fs, path = locate(url)
    if url.endswith("/") or fs.isdir(path):
        raise InputError(f"{url} is a folder: name the file to write, such as {url.rstrip('/')}/report.html")
    if fs.exists(path) and not (fs.size(path) and fs.cat_file(path, start=0, end=len(SIGNATURE)) == SIGNATURE):
        raise InputError(f"{url} is not a report that volinv wrote, so it is kept: move it, or choose another name")


def _write(url: str, page: bytes) -> None:
    _refuse_other_file(url)  # again, as drawing takes a while
    with writing(url) as file:
        file.write(page)

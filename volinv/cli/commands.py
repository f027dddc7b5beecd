"""The commands. Each imports what it needs when called, so that `volinv --help` answers at once."""

import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import volinv
from volinv.cli.console import complain, progress, resumable, say, show_facts, show_tables
from volinv.cli.options import JobFile, Overwrite, Scheduler, Wait, Workers, app, segy_flags


@app.command()
def demo(
    folder: Annotated[Path, Argument(metavar="[DIR]", help="Where to write.")] = Path("volinv-demo"),
    workers: Workers = None,
) -> None:
    """Make a small 3D time-lapse survey, invert it and draw it."""
    from volinv.cli.describe import show_health
    from volinv.demo import run_demo
    from volinv.report.tables import score_tables

    say(f"Making a synthetic survey in {folder} and inverting it")
    with progress("Inverting") as update:
        outcome = run_demo(folder, workers=workers, progress=update)
    show_health(outcome.result)
    show_tables(score_tables(outcome.scores))
    say()
    show_facts([(name, str(path)) for name, path in outcome.files.items()])


@app.command()
@segy_flags
def info(path: Annotated[str, Argument(metavar="PATH", help="A file, a store or a URL.")], **flags: Any) -> None:
    """Describe seismic, a result, well, horizon, wavelet or job."""
    from volinv.cli.info import describe
    from volinv.formats.seismic import parse_keywords

    describe(path, *parse_keywords(flags, as_flags=True))


@app.command()
@segy_flags
def ingest(
    segy: Annotated[str, Argument(metavar="SEGY", help="The SEG-Y file.")],
    url: Annotated[str, Argument(metavar="URL", help="The store to write.")],
    workers: Workers = None,
    scheduler: Scheduler = None,
    wait: Wait = 300,
    overwrite: Overwrite = False,
    **flags: Any,
) -> None:
    """Copy SEG-Y or SU into a Zarr store, or resume an unfinished copy."""
    from volinv.engine.ingesting import ingest
    from volinv.formats.seismic import parse_keywords

    options, angles = parse_keywords(flags, as_flags=True)
    with resumable(), progress("Ingesting") as update:
        ingest(
            segy,
            url,
            options,
            angles=angles,
            workers=workers,
            scheduler=scheduler,
            wait=wait,
            overwrite=overwrite,
            progress=update,
        )
    say(f"The store is in {url}")


@app.command()
def calibrate(
    job: JobFile,
    output: Annotated[str, Option(metavar="DIR", help="Where to write.")],
    overwrite: Overwrite = False,
) -> None:
    """Estimate from wells and seismic what a job leaves out."""
    from volinv.calibrate import calibrate
    from volinv.report.calibration import calibration_tables

    done = calibrate(job, output, overwrite=overwrite, say=lambda step: say(step, sys.stderr))
    for well in done.record["wells"]:
        for note in well["notes"]:
            complain("note", f"{well['name']}: {note}")
    show_tables(calibration_tables(done.record))
    for warning in done.record["warnings"]:
        complain("warning", warning)
    say(f"\nLook at the pictures in {output}, then: volinv run {output.rstrip('/')}/job.yaml")


@app.command()
def check(
    job: JobFile,
    dt: Annotated[float | None, Option(metavar="MS", help="Sample interval, while there are no stacks yet.")] = None,
) -> None:
    """Validate a job, show its prior, and estimate time and size."""
    from volinv import engine
    from volinv.cli.describe import check_facts

    found = engine.check(job, dt)
    show_facts(check_facts(found))
    show_tables(found.prior.tables)
    for note in found.notes:
        complain("note", note)
    for warning in found.prior.warnings:
        complain("warning", warning)


@app.command()
def run(
    job: JobFile,
    output: Annotated[str | None, Option(metavar="URL", help="The result.  [default: the job's output.path]")] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    wait: Wait = 300,
    overwrite: Overwrite = False,
) -> None:
    """Invert a job's stacks, or resume an unfinished run."""
    loaded = volinv.load_job(job)
    with resumable(), progress("Inverting") as update:
        result = volinv.run(
            loaded, output=output, workers=workers, scheduler=scheduler, wait=wait, overwrite=overwrite, progress=update
        )
    from volinv.cli.describe import show_health  # only now, so that its imports do not hold up the workers' start

    say(f"The result is in {output or loaded.output.path}")
    show_health(result)


@app.command()
def synth(
    job: JobFile,
    inlines: Annotated[int, Option(min=1, metavar="N", help="Number of inlines.")],
    crosslines: Annotated[int, Option(min=1, metavar="N", help="Number of crosslines.")],
    dt: Annotated[float, Option(metavar="MS", help="Sample interval.")],
    output: Annotated[str, Option(metavar="DIR", help="Where to write.")],
    overwrite: Overwrite = False,
) -> None:
    """Draw stacks and their truth from a job's prior."""
    from volinv import engine

    with progress("Drawing") as update:
        written = engine.synth(
            job, inlines=inlines, crosslines=crosslines, dt=dt, output=output, overwrite=overwrite, progress=update
        )
    say(f"Wrote the stacks, truth.zarr and a job that reads them: {written}")

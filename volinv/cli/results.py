"""The commands that read a result. Each imports what it needs when called."""

from typing import Annotated

from typer import Argument, Option

from volinv.cli.console import complain, progress, say, show_tables
from volinv.cli.options import Overwrite, app
from volinv.errors import InputError

Velocity = Annotated[str | None, Option(metavar="M/S|CUBE", help="Interval velocity.  [default: what the job knows]")]
BinSize = Annotated[
    tuple[float, float] | None, Option(metavar="DX DY", help="In metres.  [default: from the coordinates]")
]


@app.command()
def score(
    result: Annotated[str, Argument(metavar="RESULT", help="A result.")],
    truth: Annotated[str, Argument(metavar="TRUTH", help="The truth.zarr that `synth` or `demo` wrote.")],
    against: Annotated[str | None, Option(metavar="OTHER", help="Another result to compare with.")] = None,
    loss: Annotated[str | None, Option(metavar="FILE", help="The cost of mistaking each class for another.")] = None,
) -> None:
    """Compare a result with a known truth."""
    from volinv.analysis.score import facies_comparison, probability_differences, score
    from volinv.formats.result import open_result, open_truth
    from volinv.report.tables import comparison_table, difference_table, reliability_tables, score_tables

    results = [(url, open_result(url)) for url in (result, against) if url is not None]
    known = open_truth(truth)
    differences = probability_differences(results[0][1], results[1][1]) if against else {}
    comparison = facies_comparison(results[0][1], results[1][1], known, loss) if against else None
    for i, (url, dataset) in enumerate(results):
        scores = score(dataset, known, loss)
        say("\n" * i + f"Scores of {url}")
        show_tables(score_tables(scores) + reliability_tables(scores))
    if comparison:
        show_tables([comparison_table(comparison)])
    elif differences:
        show_tables([difference_table(differences)])
    elif against:
        complain("note", "the two results define no probability alike, so none is compared")


@app.command()
def summarise(
    result: Annotated[str, Argument(metavar="RESULT", help="A result.")],
    top: Annotated[str | None, Option(metavar="MS|FILE", help="A time or a horizon.  [default: the window's]")] = None,
    base: Annotated[str | None, Option(metavar="MS|FILE", help="Likewise.")] = None,
    top_shift: Annotated[float, Option(metavar="MS", help="Added to the top; positive is down.")] = 0,
    base_shift: Annotated[float, Option(metavar="MS", help="Added to the base.")] = 0,
    velocity: Velocity = None,
    bin_size: BinSize = None,
    output: Annotated[str | None, Option(metavar="DIR", help="Also write the maps and the totals there.")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Map thickness, porosity and hydrocarbon column, and total the volumes."""
    from textwrap import fill

    from volinv.analysis.summary import summarise, total_tables
    from volinv.analysis.summary.files import write_summary
    from volinv.engine.folder import Folder

    folder = Folder(output, "summarise", overwrite=overwrite) if output else None
    ends = {"top": _end("top", top, top_shift), "base": _end("base", base, base_shift)}
    summary = summarise(result, **ends, velocity=_number_or_path(velocity), bin_size=bin_size)
    say(f"Summary of {result}")
    show_tables(total_tables(summary))
    say("\nNotes")
    for note in summary.attrs["notes"]:
        say(
            fill(
                note,
                110,
                initial_indent="  - ",
                subsequent_indent="    ",
                break_long_words=False,
                break_on_hyphens=False,
            )
        )
    if folder:
        say(f"\nWrote {len(write_summary(summary, folder)):,} files in {output}")
    else:
        say("\nFor the maps, give --output DIR.")


@app.command()
def report(
    result: Annotated[str, Argument(metavar="RESULT", help="A result.")],
    output: Annotated[
        str | None, Option(metavar="FILE.html", help="A path or a URL.  [default: the result's name, as .html]")
    ] = None,
    velocity: Velocity = None,
    bin_size: BinSize = None,
) -> None:
    """Write one HTML file of what a result found, and whether to believe it."""
    from volinv.report import write_report

    say(f"The report is in {write_report(result, output, velocity=_number_or_path(velocity), bin_size=bin_size)}")


def _number_or_path(text: str | None) -> float | str | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text


def _end(option: str, text: str | None, shift: float) -> float | dict[str, str | float] | None:
    if (end := _number_or_path(text)) is None:
        if shift:
            raise InputError(f"--{option}-shift has nothing to shift: give --{option} too")
        return None
    return {"horizon": end, "shift": shift} if isinstance(end, str) else end + shift


@app.command()
def export(
    result: Annotated[str, Argument(metavar="RESULT", help="A result, or a truth.")],
    folder: Annotated[str, Argument(metavar="DIR", help="Where to write: a folder or a URL.")],
    variable: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="A cube or map; repeatable.  [default: means, stds, modes, probabilities, maps]"),
    ] = None,
    las: Annotated[
        list[str] | None,
        Option(metavar="INLINE,CROSSLINE", help="A trace to write as LAS, or its number on a 2D line; repeatable."),
    ] = None,
    null: Annotated[float, Option(metavar="VALUE", help="What stands for no value in SEG-Y.")] = -999.25,
    overwrite: Overwrite = False,
) -> None:
    """Write cubes as SEG-Y, maps as XYZ and CSV, and traces as LAS."""
    from volinv.export.exporting import export

    with progress("Exporting") as update:
        files = export(
            result, folder, variables=variable or (), traces=las or (), null=null, overwrite=overwrite, progress=update
        )
    say(f"Wrote {len(files):,} file{'s' * (len(files) != 1)} in {folder}")

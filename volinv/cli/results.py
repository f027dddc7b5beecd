"""The commands that read a result. Each imports what it needs when called."""

from typing import Annotated

from typer import Argument, Option

from volinv.cli.console import complain, progress, say, show_tables
from volinv.cli.options import Overwrite, app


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

"""The commands that read a result. Each imports what it needs when called."""

from typing import Annotated

from typer import Argument, Option

from volinv.cli.console import complain, say, show_tables
from volinv.cli.options import app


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

"""The Typer application, and the arguments that commands share."""

from typing import Annotated

from typer import Argument, Exit, Option, Typer

import volinv
from volinv.cli.console import say

app = Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

# Paths are text, since pathlib would mangle a URL.
JobFile = Annotated[str, Argument(metavar="JOB", help="The job file.")]
Workers = Annotated[int | None, Option(min=1, metavar="N", help="Worker processes.  [default: one for each core]")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler, in place of local workers.")]
Wait = Annotated[float, Option(min=0, metavar="SECONDS", help="How long a cluster may be without workers.")]
HeaderByte = Annotated[int | None, Option(min=1, max=237, metavar="N", help="Where trace headers hold that number.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace what this command wrote there before.")]


def _show_version(asked: bool) -> None:
    if asked:
        say(f"volinv {volinv.__version__}")
        raise Exit


@app.callback()
def _options(
    version: Annotated[bool, Option("--version", callback=_show_version, help="Show the version and exit.")] = False,
) -> None:
    """Invert seismic angle stacks into probability and saturation cubes."""

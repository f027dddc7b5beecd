"""The Typer application, and the arguments that commands share."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any

from typer import Argument, Exit, Option, Typer

import volinv
from volinv.cli.console import say

app = Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

# Paths are text, since pathlib would mangle a URL.
JobFile = Annotated[str, Argument(metavar="JOB", help="The job file.")]
Workers = Annotated[int | None, Option(min=1, metavar="N", help="Worker processes.  [default: one for each core]")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler, in place of local workers.")]
Wait = Annotated[float, Option(min=0, metavar="SECONDS", help="How long a cluster may be without workers.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace what this command wrote there before.")]

# The keywords of `open_seismic`, spelt out here so that --help need not import their model.
SEGY_FLAGS: dict[str, tuple[Any, str, str]] = {
    "angle": (tuple[float, float], "LOW HIGH", "Stack gathers over these angles, in degrees."),
    "inline_byte": (int, "N", "Where trace headers hold the inline number."),
    "crossline_byte": (int, "N", "Where they hold the crossline number."),
    "angle_byte": (int, "N", "Where they hold a gather's angle."),
    "x_byte": (int, "N", "Where they hold map x."),
    "y_byte": (int, "N", "Where they hold map y."),
    "dt": (float, "MS", "The sample interval, in place of the headers'."),
    "delay": (float, "MS", "The time of the first sample, likewise."),
    "format": (int, "CODE", "The sample format, likewise: 1 for IBM floats, 5 for IEEE."),
    "byte_order": (str, "big|little", "The byte order, in place of the one detected."),
}


def segy_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give `SEGY_FLAGS` to a command that takes them as its `**flags`."""
    *own, _ = inspect.signature(command).parameters.values()
    flags = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[kind | None, Option(metavar=metavar, help=text)],
        )
        for name, (kind, metavar, text) in SEGY_FLAGS.items()
    ]
    command.__signature__ = inspect.Signature([*own, *flags])  # type: ignore[attr-defined]
    return command


def _show_version(asked: bool) -> None:
    if asked:
        say(f"volinv {volinv.__version__}")
        raise Exit


@app.callback()
def _options(
    version: Annotated[bool, Option("--version", callback=_show_version, help="Show the version and exit.")] = False,
) -> None:
    """Invert seismic angle stacks into probability and saturation cubes."""

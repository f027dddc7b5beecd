"""The command line. Exit status: 0 done, 2 bad input, 1 anything else."""

import sys
import warnings

from volinv.cli.commands import app
from volinv.cli.console import complain
from volinv.errors import InputError


def main(arguments: list[str] | None = None) -> None:
    """Run one command and exit."""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: complain("warning", str(message))
            app(arguments, prog_name="volinv")
    except InputError as error:
        complain("error", str(error))
        sys.exit(2)
    except OSError as error:  # a full disk or a lost connection: no mistake of ours, so no traceback
        complain("error", str(error))
        sys.exit(1)
    except SystemExit as stop:
        sys.exit(stop.code if stop.code in (None, 0, 2) else 1)  # typer gives 130 after Ctrl-C

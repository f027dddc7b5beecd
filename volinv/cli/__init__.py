"""The command line. Exit status: 0 done, 2 bad input, 1 anything else."""

import logging
import signal
import sys
import warnings

from volinv.cli import commands, results  # noqa: F401 (they add their commands to the app)
from volinv.cli.console import complain
from volinv.cli.options import app
from volinv.errors import InputError


def main(arguments: list[str] | None = None) -> None:
    """Run one command and exit."""
    log, notes = logging.getLogger("volinv"), _Notes()
    log.addHandler(notes)
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)  # a pod's or a batch job's end, as Ctrl-C
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: complain("warning", str(message))
            app(arguments, prog_name="volinv")
    except InputError as error:
        complain("error", str(error))
        sys.exit(2)
    except OSError as error:  # a full disk or a lost connection: no mistake of ours, so no traceback
        complain("error", str(error).removeprefix(f"[Errno {error.errno}] "))
        sys.exit(1)
    except ValueError as error:
        if "checksum do not match" not in str(error):  # Zarr has no exception of its own for this
            raise
        complain("error", "a stored chunk is damaged: run the command that wrote it again, which redoes that chunk")
        sys.exit(2)
    except SystemExit as stop:
        sys.exit(stop.code if stop.code in (None, 0, 2) else 1)  # typer gives 130 after Ctrl-C
    finally:
        signal.signal(signal.SIGTERM, previous)
        log.removeHandler(notes)


class _Notes(logging.Handler):
    """Prints each note once, however often its file is read."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._said:
            self._said.add(message)
            complain("note", message)

"""Printing. Text from users' files is shown as it is, and never read as markup or as terminal commands."""

import sys
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from time import monotonic
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from volinv.methods.protocol import Table

LOG_INTERVAL = 10  # seconds

Progress = Callable[[int, int], None]


def say(text: str = "", file: TextIO | None = None) -> None:
    """Print `text`, spelling out control characters and those that the terminal's encoding lacks."""
    file = file or sys.stdout
    text = "".join(ascii(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cf") and c != "\n" else c for c in text)
    encoding = file.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), file=file, flush=True)


def complain(kind: str, message: str) -> None:
    """Print an error, a warning or a note on standard error."""
    say(f"{kind}: " + message.replace("\n", "\n" + " " * (len(kind) + 2)), sys.stderr)


def show_facts(facts: Sequence[tuple[str, str]]) -> None:
    """Print labelled values, lined up."""
    width = max(len(label) for label, _ in facts) + 2
    for label, value in facts:
        say(label.ljust(width) + value.replace("\n", "\n" + " " * width))


def show_tables(tables: Iterable["Table"]) -> None:
    """Print tables, with the first column to the left and the figures to the right."""
    for table in tables:
        rows = [table.columns, *table.rows]
        first, *rest = (max(map(len, column)) for column in zip(*rows, strict=True))
        say(f"\n{table.title}")
        for label, *cells in rows:
            say("  " + "   ".join([label.ljust(first), *map(str.rjust, cells, rest)]).rstrip())


def duration(seconds: float) -> str:
    """A time in the unit that suits it."""
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.1f} {unit}"
    return f"{seconds:.0f} s" if seconds >= 2 else f"{1000 * seconds:.3g} ms" if seconds < 0.1 else f"{seconds:.1f} s"


def size(count: float) -> str:
    """Bytes in the unit that suits them."""
    for unit, length in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if count >= length:
            return f"{count / length:,.1f} {unit}"
    return f"{count:.0f} bytes"


@contextmanager
def progress(doing: str) -> Iterator[Progress]:
    """A callback for `(traces done, total)`: a bar on a terminal, and a log line now and then elsewhere."""
    if not sys.stderr.isatty():
        yield _Log(doing)
        return
    from rich import progress as bars
    from rich.console import Console

    columns = (
        bars.TextColumn(doing),
        bars.BarColumn(20),
        bars.TimeElapsedColumn(),
        bars.TextColumn("{task.description}"),
    )
    with bars.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task, pace = bar.add_task("", total=None), _Pace()
        yield lambda done, total: bar.update(
            task, completed=done, total=total, description=pace(done, total, monotonic())
        )


@contextmanager
def resumable() -> Iterator[None]:
    """Say, after Ctrl-C or SIGTERM, that the work so far is not lost."""
    try:
        yield
    except KeyboardInterrupt:
        complain("stopped", "finished chunks are kept, so run again, without --overwrite, to resume")
        raise


class _Pace:
    """Puts progress into words, with its rate and the time left."""

    def __init__(self) -> None:
        self._marks: list[tuple[float, int]] = []  # the start, and the first chunk done

    def __call__(self, done: int, total: int, now: float) -> str:
        self._marks = [*self._marks, (now, done)][:2]
        line = f"{done:,} of {total:,} traces"
        # The rate is counted from the first chunk, to leave out start-up, compilation and what a resume skips.
        (started, _), (then, already) = self._marks[0], self._marks[-1]
        if done == total and now > started:
            line += f" in {duration(now - started)}"
        elif done > already and now > then:
            rate = (done - already) / (now - then)
            line += f", {rate:,.1f} a second, about {duration((total - done) / rate)} left"
        return line


class _Log:
    def __init__(self, doing: str) -> None:
        self._doing, self._pace, self._due = doing, _Pace(), 0.0

    def __call__(self, done: int, total: int) -> None:
        line = self._pace(done, total, now := monotonic())
        if now >= self._due or done == total:
            self._due = now + LOG_INTERVAL
            say(f"{self._doing}: {line}", sys.stderr)

"""Progress and warnings on stderr: bars on a terminal, plain lines otherwise."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress


class Reporter:
    """Tells the user what is going on. A quiet one keeps only warnings, and prints nothing."""

    def __init__(self, *, quiet: bool = False) -> None:
        self.quiet = quiet
        self.warnings: list[str] = []
        self._bars: Progress | None = None

    def note(self, message: str) -> None:
        if not self.quiet:
            print(message, file=sys.stderr, flush=True)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)
            self.note(f"Warning: {message}")

    @contextmanager
    def task(self, label: str, total: int) -> Iterator[Callable[[], None]]:
        """Show work of `total` steps; call what this gives after each."""
        if self.quiet or not sys.stderr.isatty():
            self.note(label)
            yield lambda: None
            return
        outermost = self._bars is None
        bars = self._bars = self._bars or _start_bars()
        bar = bars.add_task(label, total=total)
        try:
            yield lambda: bars.advance(bar)
        finally:
            bars.remove_task(bar)
            if outermost:
                bars.stop()
                self._bars = None


def _start_bars() -> "Progress":
    from rich import progress
    from rich.console import Console

    bars = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    bars.start()
    return bars

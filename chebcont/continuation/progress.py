"""A progress bar on a terminal, and silence anywhere else."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(wanted: bool, label: str = "proving") -> Iterator[Callable[[float], None]]:
    """Gives a function that takes the fraction done."""
    if not (wanted and sys.stderr is not None and sys.stderr.isatty()):
        yield lambda fraction: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

    columns = (label, BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        bar.console.show_cursor(True)  # a killed run could not bring it back
        task = bar.add_task("", total=1.0)
        yield lambda fraction: bar.update(task, completed=fraction)

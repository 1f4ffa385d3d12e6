"""Progress with a time estimate, on standard error: a bar on a terminal, lines elsewhere."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from ioh_mutations.text.safe import printable

_SECONDS_BEFORE_ESTIMATE = 3.0
_LONGEST_SILENCE = 60.0


def notify(message: str) -> None:
    """Write a line to standard error. A log file on a full disk ends no campaign."""
    with suppress(OSError):
        print(printable(message), file=sys.stderr, flush=True)


def spell_duration(seconds: float) -> str:
    """A rough duration, such as `40 s`, `12 min` or `3.5 h`."""
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    if seconds < 90 * 60:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h" if seconds < 48 * 3600 else f"{seconds / 86400:,.1f} days"


def spell_size(size: float) -> str:
    """A rough number of bytes, such as `40 kB`, `12 MB` or `3.5 GB`."""
    if size < 1e6:
        return f"{max(size / 1e3, 1):.0f} kB"
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:.0f} MB"


@contextmanager
def progress_bar(
    label: str, total: int, *, cost: float | None = None, show: bool = True
) -> Iterator[Callable[..., None]]:
    """Gives `advance(count=1, cost=None)`, to call as `total` things get done.

    Where they differ in cost, give the whole `cost` here and each part of it to `advance`.
    """
    from rich.console import Console  # workers use this module too, and draw no bar
    from rich.progress import BarColumn, Progress, TextColumn

    console = Console(stderr=True)
    live = show and console.is_interactive and not console.is_jupyter  # that needs ipywidgets
    bar = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(bar_width=24),
        TextColumn("{task.fields[state]}", markup=False),
        console=console,
        refresh_per_second=2,
        redirect_stdout=False,
    )
    whole = total if cost is None else cost
    row = bar.add_task(printable(label), total=whole, state=f"0/{total:,}")
    started, next_line = time.monotonic(), _SECONDS_BEFORE_ESTIMATE
    done, spent = 0, 0.0
    first = (0.0, 0.0)  # the pace counts from the first result, after the workers have started

    def advance(count: int = 1, cost: float | None = None) -> None:
        nonlocal done, spent, first, next_line
        done, spent = done + count, spent + (count if cost is None else cost)
        elapsed = time.monotonic() - started
        state = f"{done:,}/{total:,} in {spell_duration(elapsed)}"
        first = first if first[1] else (elapsed, spent)
        if done < total and spent > first[1] and elapsed - first[0] >= _SECONDS_BEFORE_ESTIMATE:
            pace = (elapsed - first[0]) / (spent - first[1])
            state += f", about {spell_duration(pace * (whole - spent))} left"
        if live:
            bar.update(row, completed=spent, state=state)
        elif show and (elapsed >= next_line or (count and done == total)):
            notify(f"{label}: {state}")
            next_line = elapsed + min(elapsed, _LONGEST_SILENCE)

    if live:
        with bar:
            yield advance
    else:
        yield advance

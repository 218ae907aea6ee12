"""The commands that run an experiment and replay one of its trials."""

from __future__ import annotations

import signal
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ed_deap.core.terminal import err, out, print_json
from ed_deap.core.text import counted

if TYPE_CHECKING:
    from ed_deap.runner.session import Progress
    from ed_deap.store.results import Results

RESUME = "Finished trials are stored, and the same command goes on from there."
LOG_SECONDS = 30
CAUSES_SHOWN = 10


def run_command(
    experiment: Annotated[
        str, typer.Argument(metavar="EXPERIMENT", help="A TOML file, or a name from `ed-deap list`.")
    ],
    folder: Annotated[
        Path | None,
        typer.Option("--out", metavar="DIR", help="Where the results go.", show_default="results/NAME"),
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="How many trials run at once.", show_default="every core")
    ] = None,
    backend: Annotated[
        str | None,
        typer.Option(metavar="process|scoop", help="What runs the trials.", show_default="process"),
    ] = None,
    hostfile: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="SCOOP's hosts: a name and a number of workers a line."),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check the file, list its configurations and count the trials.")
    ] = False,
    no_bound: Annotated[bool, typer.Option("--no-bound", help="Do not compute lower bounds.")] = False,
    no_report: Annotated[
        bool, typer.Option("--no-report", help="Leave the report and its figures to `ed-deap report`.")
    ] = False,
) -> None:
    """Run or resume an experiment's trials, and write the tables and the report."""
    from ed_deap.core.errors import RunError
    from ed_deap.runner.session import launched_by_scoop, run_experiment

    if launched_by_scoop():
        from ed_deap.runner.cluster.link import exit_quietly

        exit_quietly()
    if dry_run:
        _print_plan(experiment)
        return
    try:
        with _stopping_on_signals(), _progress_display() as progress:
            results = run_experiment(
                experiment,
                folder,
                workers=workers,
                backend=backend,
                hostfile=hostfile,
                bound=not no_bound,
                report=not no_report,
                progress=progress,
            )
    except KeyboardInterrupt as interrupt:
        err.print(f"Stopped. {RESUME}")
        raise typer.Exit(143 if interrupt.args == (signal.SIGTERM,) else 130) from None
    except RunError as error:
        err.print(f"Error: {error}\n{RESUME}")
        raise typer.Exit(1) from None
    _print_ending(results)


def replay_command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a run.")],
    configuration: Annotated[int, typer.Argument(help="From the `configuration` column of trials.csv.")],
    trial: Annotated[int, typer.Argument(help="From the `trial` column.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print the object of `solve --json`.")] = False,
) -> None:
    """Run a stored trial again, with any stored operator code, and compare the costs."""
    from ed_deap.store.results import load_results

    results = load_results(folder)
    result = results.replay(configuration, trial)
    chosen, trials = results.configuration(configuration), results.trials(configuration)
    stored = trials["cost"][trials["trial"] == trial].tolist()
    if as_json:
        print_json(result.to_dict())
    else:
        out.print(f"{chosen.name} on {chosen.instance.name}, trial {trial}, seed {result.seed}")
        out.print(f"Cost {result.cost!r}, {'feasible' if result.feasible else 'infeasible'}")
    if stored == [result.cost]:
        err.print("That is the stored cost, digit for digit.")
    elif stored:
        cause = "A budget in seconds" if "seconds" in chosen.budget else "Another machine or library version"
        err.print(f"The stored cost is {stored[0]!r}. {cause} can change a trial's course.")
        raise typer.Exit(1)


def _print_plan(experiment: str) -> None:
    from ed_deap.runner.experiment import read_experiment
    from ed_deap.runner.plan import plan

    configurations = plan(read_experiment(experiment))
    rows = [("", "trials", "problem", "algorithm")]
    rows += [(str(each.number), f"{each.trials:,}", each.instance.name, each.name) for each in configurations]
    widths = [max(len(row[column]) for row in rows) for column in range(3)]
    lines = (f"{row[0]:>{widths[0]}}  {row[1]:>{widths[1]}}  {row[2]:<{widths[2]}}  {row[3]}" for row in rows)
    print("\n".join(lines))
    trials = sum(each.trials for each in configurations)
    out.print(f"{counted(len(configurations), 'configuration')}, {counted(trials, 'trial')}")


def _print_ending(results: Results) -> None:
    from ed_deap.report import print_summary

    folder = results.path.parent
    print_summary(folder, out)
    shown = folder.relative_to(Path.cwd()) if folder.is_relative_to(Path.cwd()) else folder
    files = [name for name in ("report.html", "trials.csv", results.path.name) if (folder / name).exists()]
    err.print(f"Wrote {', '.join(str(shown / name) for name in files)}")
    if not results.failures:
        return
    err.print(f"{counted(len(results.failures), 'trial')} failed. The same command tries again.")
    causes = Counter((failure.configuration, failure.cause) for failure in results.failures)
    for (configuration, cause), count in causes.most_common(CAUSES_SHOWN):
        err.print(f"  {count:,} of {configuration.name} on {configuration.instance.name}: {cause}")
    first = results.failures[0]
    err.print(f"To see one happen: ed-deap replay {shown} {first.configuration.number} {first.trial}")
    raise typer.Exit(1)


@contextmanager
def _stopping_on_signals() -> Iterator[None]:
    """Stop tidily on Ctrl-C, and on the SIGTERM with which a scheduler ends a job.

    SIGINT is claimed too, as a script that starts a run in the background hands it down ignored.
    """

    def interrupt(number: int, _: object) -> None:
        raise KeyboardInterrupt(number)

    before = {number: signal.signal(number, interrupt) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def _progress_display() -> Iterator[Callable[[Progress], None]]:
    """A bar on a terminal, and a line now and then in a log file."""
    from rich import progress as bars

    bar = bars.Progress(
        bars.BarColumn(),
        bars.TextColumn("{task.description}"),
        bars.TimeElapsedColumn(),
        bars.TimeRemainingColumn(),
        console=err,
        auto_refresh=False,
        redirect_stdout=False,
        disable=not sys.stderr.isatty(),
    )
    task = bar.add_task("", start=False)
    logged = time.monotonic()

    def show(progress: Progress) -> None:
        nonlocal logged
        failed = f", {progress.failed:,} failed" if progress.failed else ""
        text = f"{progress.ended:,} of {counted(progress.total, 'trial')}{failed}"
        if not bar.disable and progress.total:
            bar.start_task(task)
            bar.update(task, description=text, completed=progress.ended, total=progress.total)
            bar.start()
            bar.refresh()
        elif time.monotonic() > logged + LOG_SECONDS:
            logged = time.monotonic()
            err.print(text)

    try:
        yield show
    finally:
        if bar.live.is_started:
            bar.stop()

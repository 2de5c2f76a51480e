"""From a problem to a family, and from a certificate back to a checked one."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from chebcont.approximate.cell import Seed
from chebcont.approximate.fourier import warm_up
from chebcont.approximate.newton import Clock, OutOfTimeError
from chebcont.approximate.start import State, solve_start
from chebcont.arithmetic.environment import check_environment
from chebcont.continuation.arms import Route, plan_route
from chebcont.continuation.attempt import OUT_OF_TIME
from chebcont.continuation.covering import Covering
from chebcont.continuation.gaps import box_gaps, curve_gaps
from chebcont.continuation.progress import progress_bar
from chebcont.continuation.workers import open_workers
from chebcont.errors import InputError
from chebcont.problems.problem import Problem, Statement, statement_of
from chebcont.proof.atlas import Atlas
from chebcont.proof.chart import Chart
from chebcont.results.certificate import read_certificate
from chebcont.results.checkpoint import Checkpoint
from chebcont.results.family import Family, Gap, whole_box
from chebcont.results.recheck import recheck

Argument = TypeVar("Argument")
Result = TypeVar("Result")


def prove(
    problem: Problem,
    *,
    output: str | PathLike[str] | None = None,
    resume: bool = False,
    workers: int | None = None,
    executor: Executor | Any = None,
    progress: bool = True,
    **options: Any,
) -> Family:
    """Prove the family of solutions through the problem's start. `options` override the problem's.

    With `output`, each patch is checkpointed beside that file and the certificate is written to it;
    `resume` then goes on from an earlier run. Look at `status`: a proof that fails raises nothing.
    """
    statement = statement_of(problem, options)
    if resume and output is None:
        raise InputError(
            "resuming needs the certificate's path (-o or output=), beside which the checkpoint lies"
        )
    check_environment()
    warm_up(flows=statement.system.is_periodic)
    checkpoint = None if output is None else Checkpoint(Path(output), statement, resume)
    clock, began = Clock(time.monotonic() + statement.options.time_limit), time.monotonic()
    with open_workers(executor, workers) as pool, progress_bar(progress) as show, np.errstate(all="ignore"):
        try:
            origin = solve_start(statement, clock)
            route = _route(statement, origin, checkpoint, clock)
        except (ArithmeticError, OutOfTimeError, MemoryError, np.linalg.LinAlgError) as error:
            reason = (
                OUT_OF_TIME
                if isinstance(error, OutOfTimeError)
                else str(error) or "size limit: out of memory"
            )
            return Family(
                Atlas(Chart(statement)),
                [Gap(whole_box(statement), reason)],
                {"approximate": time.monotonic() - began, "prove": 0.0},
            )
        covering = Covering(route.chart, route.seeds[route.root], route.seeds, clock)
        covering.seconds["approximate"] += time.monotonic() - began
        if checkpoint is not None:
            covering.restore(checkpoint.patches)
            checkpoint.begin(route.chart)
        covering.run(pool, (lambda patch: None) if checkpoint is None else checkpoint.add, show)
        family = _family(covering, origin, route)
    if checkpoint is not None and family.status != "failed":
        family.save(checkpoint.certificate)
    if checkpoint is not None:
        checkpoint.finish()
    return family


def _route(statement: Statement, origin: State, checkpoint: Checkpoint | None, clock: Clock) -> Route:
    if not statement.options.arclength:
        return Route(Chart(statement), [Seed(statement.start.position, origin)], 0, (None, None))
    if checkpoint is None or not checkpoint.patches:
        return plan_route(statement, origin, clock)
    # Finished arcs are tied to the knots that they were proved with.
    chart, first = Chart(statement, checkpoint.knots), checkpoint.patches[0].candidate
    return Route(chart, [Seed.of(chart, first, (first.box[0][0],))], 0, (None, None))


def _family(covering: Covering, origin: State, route: Route) -> Family:
    began = time.monotonic()
    family = Family(covering.atlas, [], covering.seconds)
    if route.chart.is_curve:
        gaps = curve_gaps(covering, family._curve, origin, route.endings)
    else:
        gaps = box_gaps(covering, origin)
    covering.seconds["prove" if route.chart.is_curve else "approximate"] += time.monotonic() - began
    family.unproved.extend(gaps)
    return family


def verify(
    path: str | PathLike[str],
    *,
    workers: int | None = None,
    executor: Executor | Any = None,
    progress: bool = True,
) -> Family:
    """Prove a certificate's claims again from its candidates alone. If any fails, `status` is "failed"."""
    certificate = read_certificate(Path(path))
    check_environment()
    warm_up()
    with open_workers(executor, workers) as pool, progress_bar(progress) as show:

        def spread(function: Callable[[Argument], Result], arguments: Iterable[Argument]) -> Iterator[Result]:
            tasks = list(arguments)
            ahead = [pool.submit(function, task) for task in tasks] if pool.executor else []
            for i, task in enumerate(tasks):
                yield pool.result(ahead[i], function, task) if ahead else function(task)
                show((i + 1) / len(tasks))

        return recheck(certificate, spread)

"""What each command does. Each returns whether everything asked for is proved."""

from __future__ import annotations

import json
import re
import sys
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from chebcont.continuation.driver import prove, verify
from chebcont.errors import InputError
from chebcont.problems import options, reading
from chebcont.problems.parser import place
from chebcont.problems.problem import Problem
from chebcont.results.family import Family, load
from chebcont.results.theorem import UNCHECKED

_CONNECT_SECONDS = 10


def run(arguments: Namespace) -> bool:
    return {"prove": _prove, "verify": _verify, "eval": _eval, "stats": _stats, "plot": _plot}[
        arguments.command
    ](arguments)


def _assignments(words: Sequence[str], flag: str) -> dict[str, str]:
    result = {}
    for word in words:
        name, equals, value = word.partition("=")
        if not (equals and name.strip() and value.strip()):
            raise InputError(f"{flag} {word!r}: write NAME=VALUE")
        result[name.strip()] = value.strip()
    return result


def _option(name: str, text: str) -> str | list[str]:
    """One value, or a list written [a, b]; sizes and bases may leave out the brackets."""
    bracketed = re.fullmatch(r"\[(.*)\]", text)
    if not bracketed and not ("," in text and name.lower() in ("modes", "terms", "basis")):
        return text.strip("\"'")
    return [part.strip().strip("\"'") for part in (bracketed[1] if bracketed else text).split(",")]


@contextmanager
def _client(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask; install chebcont with its extra [dask]") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: no Dask scheduler answers there ({error})") from None
    with client:
        yield client


def _report(family: Family, as_json: bool) -> bool:
    if as_json:
        print(json.dumps(family.to_dict(), allow_nan=False))
    else:
        seconds = family.seconds
        print(
            f"{family}\nTime: {seconds['approximate']:.2f} s approximating, {seconds['prove']:.2f} s proving."
        )
    return family.status == "proved"


def _prove(arguments: Namespace) -> bool:
    problem = Problem.load(arguments.problem)
    with place("--set"):
        given = {name: _option(name, text) for name, text in _assignments(arguments.set, "").items()}
        overrides = reading.keywords(given, options.KEYS)
    paths = [
        Path(path).resolve()
        for path in (arguments.problem, arguments.output, arguments.plot)
        if path is not None
    ]
    if len(set(paths)) < len(paths):
        raise InputError("the problem, the certificate and the plot need different paths")
    with _client(arguments.scheduler) as client:
        family = prove(
            problem,
            output=arguments.output,
            resume=arguments.resume,
            workers=arguments.workers,
            executor=client,
            **overrides,
        )
    return _report(family, arguments.json)


def _verify(arguments: Namespace) -> bool:
    with _client(arguments.scheduler) as client:
        return _report(
            verify(arguments.certificate, workers=arguments.workers, executor=client), arguments.json
        )


def _eval(arguments: Namespace) -> bool:
    family = load(arguments.certificate)
    proved, undecided = family._enclosures(arguments.expression, _assignments(arguments.at, "--at"))
    if arguments.json:
        print(json.dumps({"enclosures": list(map(list, proved)), "undecided": list(map(list, undecided))}))
    else:
        for interval in proved:
            print(f"{arguments.expression.strip()} in {interval}")
        _note_unchecked()
    if undecided:
        bounds = ", ".join(map(str, undecided))
        print(
            f"chebcont: too near a fold or an end to count the solutions; any others lie in {bounds}",
            file=sys.stderr,
        )
    elif not proved:
        print("chebcont: no proved patch covers this point", file=sys.stderr)
    return bool(proved) and not undecided


def _stats(arguments: Namespace) -> bool:
    words = arguments.distribution or ["uniform"]
    named = any("=" in word for word in words)
    distribution = _assignments(words, "--distribution") if named else words if len(words) > 1 else words[0]
    result = load(arguments.certificate).statistics(arguments.expression, distribution)
    if arguments.json:
        print(json.dumps({"mean": list(result.mean), "variance": list(result.variance)}))
    else:
        print(f"mean in {result.mean}\nvariance in {result.variance}")
        _note_unchecked()
    return True


def _plot(arguments: Namespace) -> bool:
    raise NotImplementedError


def _note_unchecked() -> None:
    print(UNCHECKED, file=sys.stderr)

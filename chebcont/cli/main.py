"""The arguments and the exit status. Nothing heavy is imported until a command runs."""

from __future__ import annotations

import argparse
import json
import os
import sys
from collections.abc import Sequence
from importlib import resources
from typing import NoReturn

from chebcont import __version__
from chebcont.errors import FloatingPointEnvironmentError, InputError

PROVED, NOT_PROVED, BAD_INPUT = 0, 1, 2


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="chebcont",
        description="Prove families of solutions of algebraic systems, steady PDEs and periodic ODEs.",
        epilog="Exit status: 0 everything asked for is proved; 1 something is not; 2 bad input.",
    )
    parser.add_argument("--version", action="version", version=f"chebcont {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)

    prove = command("prove", "prove the family that a problem file describes")
    prove.add_argument("problem", metavar="PROBLEM.toml")
    prove.add_argument(
        "-o", "--output", metavar="CERT.npz", help="write the certificate, with checkpoints beside it"
    )
    prove.add_argument(
        "--set", action="append", default=[], metavar="OPTION=VALUE", help="override an option"
    )
    prove.add_argument("--plot", metavar="FILE", help="draw the family")
    prove.add_argument("--resume", action="store_true", help="go on from an earlier run with the same -o")
    evaluate = command("eval", "enclose an expression at a point of the parameters")
    stats = command("stats", "enclose the mean and variance of an expression")
    verify = command("verify", "prove a certificate's claims again")
    plot = command("plot", "draw a certificate")
    for reader in (evaluate, stats, verify, plot):
        reader.add_argument("certificate", metavar="CERT.npz")
    for reader in (evaluate, stats):
        reader.add_argument("expression", metavar="EXPRESSION", help="such as u(0), mean(u^2) or period")
    evaluate.add_argument(
        "--at", action="append", default=[], metavar="NAME=VALUE", help="a parameter's value"
    )
    stats.add_argument(
        "--distribution",
        action="append",
        default=[],
        metavar="[NAME=]KIND",
        help="uniform (the default), arcsine, semicircle or beta:A,B; repeat it for several parameters",
    )
    plot.add_argument("expression", metavar="EXPRESSION", nargs="?")
    plot.add_argument("-o", "--output", metavar="FILE", required=True)
    for runner in (prove, verify):
        runner.add_argument("--workers", type=int, metavar="N", help="prove patches in N processes")
        runner.add_argument("--scheduler", metavar="ADDRESS", help="prove patches on this Dask scheduler")
    for reporter in (prove, evaluate, stats, verify):
        reporter.add_argument("--json", action="store_true", help="print one JSON object")
    command("example", "list the shipped problems, or print one").add_argument(
        "name", metavar="NAME", nargs="?"
    )
    return parser


def _example(name: str | None) -> int:
    folder = resources.files("chebcont") / "examples"
    names = sorted(
        file.name.removesuffix(".toml") for file in folder.iterdir() if file.name.endswith(".toml")
    )
    if name is None:
        print("\n".join(names))
    elif (stem := name.lower().removesuffix(".toml")) in names:
        print((folder / f"{stem}.toml").read_text(encoding="utf-8"), end="")
    else:
        raise InputError(f"there is no example {name!r}; there are {', '.join(names)}")
    return PROVED


def _protected(words: Sequence[str]) -> list[str]:
    """A leading space keeps argparse from taking an expression such as -u(0) for a flag."""
    takes_expression = bool(words) and words[0] in ("eval", "stats", "plot")
    flag = ("--", "-o") if words and words[0] == "plot" else ("--",)
    return [
        f" {w}" if takes_expression and w.startswith("-") and w != "-h" and not w.startswith(flag) else w
        for w in words
    ]


def main(words: Sequence[str] | None = None) -> int:
    words = sys.argv[1:] if words is None else words
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        arguments = _parser().parse_args(_protected(words))
        if arguments.command == "example":
            return _example(arguments.name)
        from chebcont.cli import commands

        return PROVED if commands.run(arguments) else NOT_PROVED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return NOT_PROVED
    except (InputError, OSError) as error:
        message, status = str(error), BAD_INPUT
    except (ArithmeticError, FloatingPointEnvironmentError) as error:
        message, status = str(error), NOT_PROVED
    except MemoryError:
        message, status = "the machine ran out of memory", NOT_PROVED
    except KeyboardInterrupt:
        kept = "-o" in words or any(word.startswith("--output") for word in words)
        message, status = (
            "interrupted" + "; the finished patches are kept, so add --resume to go on" * kept,
            NOT_PROVED,
        )
    print(f"chebcont: {message}", file=sys.stderr)
    if "--json" in words:
        print(json.dumps({"status": "failed", "error": message}))
    return status

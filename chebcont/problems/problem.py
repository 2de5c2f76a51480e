"""A problem as the user states it."""

from __future__ import annotations

import json
from collections.abc import Mapping
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import Any

from chebcont.errors import InputError
from chebcont.problems import constants, limits, options, reading, start
from chebcont.problems.classify import build_system, check_symbol
from chebcont.problems.parity import Kinds, Parities
from chebcont.problems.parser import parse, parse_constant, place
from chebcont.problems.polynomial import Polynomial, Role, symbol
from chebcont.problems.ranges import Range
from chebcont.problems.scope import FREQUENCY, TIME, Condition, Coordinate, Parsed, Scope
from chebcont.series.axes import Kind

_LISTS = ("unknowns", "equations", "scalars", "constraints")
_KEYS = ("kind", *_LISTS, "space", "parameters", "definitions", "start", "options")
_BOUNDARIES = {"neumann": Kind.COS, "dirichlet": Kind.SIN}


class Problem:
    """Equations, parameter ranges and a rough start. The keywords are the keys of a problem file."""

    def __init__(self, /, **keys: Any) -> None:
        self._statement = Statement(_as_source(keys))

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Problem:
        """Read a problem file."""
        with place(str(path)):
            return cls(**reading.read_file(Path(path)))

    def __repr__(self) -> str:
        return f"Problem({', '.join(f'{key}={value!r}' for key, value in self._statement.source.items())})"


def statement_of(problem: Problem, overrides: Mapping[str, Any]) -> Statement:
    """What a problem says, with some options replaced; None restores a default."""
    if not isinstance(problem, Problem):
        raise InputError("expected a Problem; read a file with Problem.load(path)")
    if not overrides:
        return problem._statement
    source = problem._statement.source
    with place("options"):
        merged = options.as_source(source["options"] | reading.keywords(overrides, options.KEYS))
    return Statement(source | {"options": merged})


class Statement:
    """A checked problem. `source` is its text, from which alone everything else follows."""

    def __init__(self, source: dict[str, Any]) -> None:
        self.source = source
        self.kind: str = source["kind"]
        self.scope = Scope(definitions=source["definitions"])
        unknowns, extra = source["unknowns"], source["scalars"]
        _check_names(source)
        _check_counts(source)
        with place("[parameters]"):
            self.ranges = self._read_parameters()
        scalars = [*unknowns, *extra] if self.kind == "algebraic" else extra
        for name in (*scalars, *(span.name for span in self.ranges)):
            self.scope.declare(name, Polynomial.of(symbol(name)))
        with place("[space]"):
            self.kinds, conditions = self._read_space()
        for name in source["definitions"]:
            parse(name, self.scope)
        with place("[options]"):
            self.options = options.read_options(
                source["options"], len(self.ranges), len(self.scope.coordinates)
            )
        equations, constraints = self._read_equations("equations"), self._read_equations("constraints")
        if self.kind == "algebraic":
            equations, constraints = [], equations + constraints
        added = [FREQUENCY] * self.scope.is_periodic + [
            self.ranges[0].name for _ in range(self.options.arclength)
        ]
        self.system = build_system(
            self.scope, added + scalars, self.kinds, equations, constraints, conditions, gauges=len(added)
        )
        used = {
            atom.name
            for parsed in equations + constraints
            for atom in self.system.variables(parsed.expression)
        }
        if idle := [name for name in scalars if name not in used]:
            raise InputError(f"the unknown {idle[0]} appears in no equation")
        with place("[start]"):
            self.start = start.read_start(source["start"], self.scope, self.ranges, unknowns, scalars)
        check_symbol(
            self.system, self.scope, {span.name: self.start.values[span.name] for span in self.ranges}
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_json, (json.dumps(self.source),)

    @staticmethod
    def from_source(source: object) -> Statement:
        """From stored text, which is checked like any other input."""
        return Statement(_as_source(source))

    def quantity(self, text: object) -> Parsed:
        """An expression that takes one number on each solution."""
        parsed = parse(reading.as_text(text), self.scope)
        if not parsed.expression.is_uniform:
            name, zeros = self.scope.fields[0], ", ".join("0" * len(self.scope.coordinates))
            raise InputError(
                f"{parsed.text!r} is a function; ask for a number such as {name}({zeros}) or mean({name}^2)"
            )
        for expression in (parsed.expression, *(condition.expression for condition in parsed.conditions)):
            self.parities.of(expression)
        return parsed

    @property
    def parities(self) -> Parities:
        return Parities(self.scope, self.kinds)

    def _read_parameters(self) -> tuple[Range, ...]:
        table, ranges = self.source["parameters"], []
        for name, given in sorted(table.items(), key=lambda item: isinstance(item[1], list)):
            with place(name):
                texts = reading.as_list(given)
                if isinstance(given, list) and len(texts) != 2:
                    hint = "; a decimal comma must be written as a point" if len(texts) > 2 else ""
                    raise InputError(f"a range is [low, high], but {len(texts)} entries are given{hint}")
                ends = [parse_constant(text, self.scope) for text in texts]
                direction = constants.sign(ends[-1] - ends[0])
                if direction is None:
                    raise InputError("the two ends of the range cannot be told apart")
                if direction:
                    (low, high), (low_text, high_text) = ends[::direction], texts[::direction]
                    ranges.append(Range(name, low, high, low_text, high_text))
                else:
                    self.scope.values[name] = Parsed(ends[0], (), texts[0])
        if len(ranges) > limits.VARYING_PARAMETERS:
            raise InputError(f"at most {limits.VARYING_PARAMETERS} parameters may vary")
        return tuple(ranges)

    def _read_space(self) -> tuple[dict[str, Kinds], list[Condition]]:
        space, unknowns = self.source["space"], tuple(self.source["unknowns"])
        if self.kind != "steady":
            if space:
                raise InputError("only kind = 'steady' has a space")
            if self.kind == "periodic":
                self.scope.fields, self.scope.coordinates = unknowns, (TIME,)
            return dict.fromkeys(self.scope.fields, (Kind.CIRCLE,)), []
        if "x" not in space or "boundary" not in space:
            raise InputError("give x = [low, high] and boundary = 'neumann' or 'dirichlet'")
        coordinates, conditions = [], []
        for name in sorted(space.keys() & {"x", "y"}):
            with place(name):
                if self.scope.is_declared(name) or name in unknowns:
                    raise InputError("is a coordinate here, so nothing else can have this name")
                if len(space[name]) != 2:
                    raise InputError("a side is [low, high]; a decimal comma must be written as a point")
                low, high = (parse(text, self.scope) for text in space[name])
                length = high.expression - low.expression
                if length.is_constant and constants.sign(length) == -1:
                    low, high, length = high, low, -length
                if length.is_constant and constants.sign(length) != 1:
                    raise InputError("the side has no length")
                conditions += [*low.conditions, *high.conditions]
                conditions += (
                    [] if length.is_constant else [Condition(length, True, f"the length of the side {name}")]
                )
                coordinates.append(Coordinate(name, low.expression, length))
        self.scope.fields, self.scope.coordinates = unknowns, tuple(coordinates)
        with place("boundary"):
            return _boundary_kinds(space["boundary"], unknowns, len(coordinates)), conditions

    def _read_equations(self, key: str) -> list[Parsed]:
        result = []
        for number, text in enumerate(self.source[key], 1):
            with place(f"{key[:-1]} {number}"):
                result.append(parse(text, self.scope, equation=True))
                if not result[-1].expression.has(Role.SYMBOL, Role.JET):
                    raise InputError(f"{text!r} says nothing about the unknowns")
        return result


@lru_cache(maxsize=8)
def _from_json(text: str) -> Statement:
    return Statement(json.loads(text))


def _as_source(keys: object) -> dict[str, Any]:
    """The keys with every number as exact text, in a form that JSON holds unchanged."""
    given = {key: value for key, value in reading.keywords(keys, _KEYS).items() if value is not None}
    for key in ("kind", "unknowns", "equations"):
        if key not in given:
            raise InputError(f"the key {key!r} is missing; it must stand above the first [table]")
    with place("kind"):
        source: dict[str, Any] = {"kind": reading.word(given["kind"], ("algebraic", "steady", "periodic"))}
    for key in _LISTS:
        with place(key):
            source[key] = [reading.as_text(entry) for entry in reading.as_list(given.get(key, []))]
    readers = {
        "space": _space_source,
        "parameters": lambda table: _texts(table, lists=True),
        "definitions": lambda table: _texts(table, lists=False),
        "start": start.as_source,
        "options": options.as_source,
    }
    for key, reader in readers.items():
        with place(f"[{key}]"):
            source[key] = reader(given.get(key, {}))
    return source


def _texts(table: object, lists: bool) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for name, value in reading.names(table).items():
        with place(name):
            result[name] = (
                list(map(reading.as_text, value))
                if lists and reading.is_list(value)
                else reading.as_text(value)
            )
    return result


def _space_source(table: object) -> dict[str, Any]:
    space = reading.keywords(table, ("x", "y", "boundary"))
    result = _texts(
        {key: reading.as_list(value) for key, value in space.items() if key != "boundary"}, lists=True
    )
    if isinstance(space.get("boundary"), Mapping):
        return result | {"boundary": _texts(space["boundary"], lists=True)}
    return result | _texts({key: value for key, value in space.items() if key == "boundary"}, lists=True)


def _boundary_kinds(boundary: Any, unknowns: tuple[str, ...], dimensions: int) -> dict[str, Kinds]:
    table = boundary if isinstance(boundary, dict) else dict.fromkeys(unknowns, boundary)
    if set(table) != set(unknowns):
        raise InputError(f"the table needs one entry for each of {', '.join(unknowns)}, and no other")
    result = {}
    for name in unknowns:
        words = table[name] if isinstance(table[name], list) else [table[name]] * dimensions
        if len(words) != dimensions:
            raise InputError("a list gives one condition for each coordinate, the same at both of its ends")
        result[name] = tuple(_BOUNDARIES[reading.word(word, _BOUNDARIES)] for word in words)
    return result


def _check_names(source: Mapping[str, Any]) -> None:
    seen: dict[str, str] = {}
    for key in ("unknowns", "scalars", "parameters", "definitions"):
        for name in source[key]:
            if not name.isidentifier():
                raise InputError(f"{key}: {name!r} is not a name; use letters, digits and _")
            if name in seen:
                raise InputError(f"{key}: the name {name!r} is already used in {seen[name]}")
            seen[name] = key


def _check_counts(source: Mapping[str, Any]) -> None:
    unknowns, equations, scalars, constraints = (len(source[key]) for key in _LISTS)
    if not unknowns or unknowns + scalars > limits.UNKNOWNS:
        raise InputError(f"unknowns: there must be from 1 to {limits.UNKNOWNS}")
    if unknowns != equations:
        raise InputError(
            f"equations: {equations} given for {unknowns} unknowns; give one equation for each unknown"
        )
    if scalars != constraints:
        raise InputError(
            f"constraints: {constraints} given for {scalars} scalars; give one constraint for each scalar"
        )

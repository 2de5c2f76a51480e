"""A proved family of solutions, as users hold it."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from chebcont.arithmetic.environment import check_environment
from chebcont.arithmetic.interval import Interval
from chebcont.arithmetic.upper import Array
from chebcont.errors import InputError, NotProvedError
from chebcont.problems import reading
from chebcont.problems.parser import parse_constant, place
from chebcont.problems.polynomial import Polynomial
from chebcont.problems.problem import Statement
from chebcont.problems.scope import Scope, suggestion
from chebcont.proof import quantities
from chebcont.proof.atlas import Atlas
from chebcont.proof.chart import Box, volume
from chebcont.proof.curve import Curve
from chebcont.proof.patch import Patch
from chebcont.results.certificate import Certificate, read_certificate, write_certificate

_SHAPES = {"uniform": Fraction(1), "arcsine": Fraction(1, 2), "semicircle": Fraction(3, 2)}
_LARGEST_SHAPE = 1000


@dataclass(frozen=True)
class Gap:
    """A part of the request that is not proved, and the likely reason."""

    box: Mapping[str, Sequence[float]]
    reason: str


@dataclass(frozen=True)
class PatchSummary:
    """One patch. `coefficients[name]` is the centre of its ball: terms first, then modes."""

    box: Mapping[str, Sequence[float]]
    modes: int | list[int] | None
    terms: list[int]
    Y: float
    Z1: float
    Z2: float
    r_min: float
    r_max: float
    coefficients: Mapping[str, Array]


class Statistics(NamedTuple):
    mean: Interval
    variance: Interval


def parameter_box(statement: Statement, box: Box) -> dict[str, tuple[float, float]]:
    return {
        span.name: (span.nearest(lo), span.nearest(hi))
        for span, (lo, hi) in zip(statement.ranges, box, strict=True)
    }


def whole_box(statement: Statement) -> dict[str, tuple[float, float]]:
    return parameter_box(statement, ((Fraction(0), Fraction(1)),) * len(statement.ranges))


class Family:
    """The result of `prove`, `verify` or `load`. Printing it states the theorem."""

    def __init__(
        self, atlas: Atlas, unproved: list[Gap], seconds: dict[str, float], stored: Certificate | None = None
    ) -> None:
        self._atlas, self._statement, self._stored = atlas, atlas.chart.statement, stored
        self.unproved, self.seconds = unproved, seconds

    @property
    def checked(self) -> bool:
        """False for a certificate that was loaded without being verified."""
        return self._stored is None

    @cached_property
    def _curve(self) -> Curve | None:
        return Curve(self._atlas) if self._atlas.chart.is_curve and self._atlas.patches else None

    @property
    def status(self) -> str:
        """ "proved" (all that was asked, within the tolerance), "partial" or "failed"."""
        if self.radius is None:
            return "failed"
        curve = self._curve
        whole = (
            self._atlas.covers if curve is None else curve.is_complete and all(t.is_fold for t in curve.turns)
        )
        return "proved" if whole and self.radius <= self._statement.options.tolerance else "partial"

    @property
    def radius(self) -> float | None:
        """The largest r_min."""
        return self._atlas.radius

    @property
    def closed(self) -> bool:
        return self._curve is not None and self._curve.is_closed

    @property
    def folds(self) -> list[Interval]:
        """The parameter's value at each proved fold, in increasing order."""
        turns = [] if self._curve is None else self._curve.turns
        return sorted((turn.values for turn in turns if turn.is_fold), key=tuple)

    @cached_property
    def patches(self) -> list[PatchSummary]:
        """In the order of their boxes, or along the curve."""
        return [
            self._summary(patch)
            for patch in sorted(self._atlas.patches, key=lambda patch: patch.candidate.box)
        ]

    def _summary(self, patch: Patch) -> PatchSummary:
        candidate, bounds, statement = patch.candidate, patch.bounds, self._statement
        if self._curve is None:
            box: Mapping[str, Sequence[float]] = parameter_box(statement, candidate.box)
        else:
            box = {statement.ranges[0].name: tuple(self._curve.values(candidate.box[0]))}
        names = (name.strip("()") for name in statement.system.names)
        series = {name: x.mid for name, x in zip(names, self._atlas.chart.unknowns(candidate), strict=True)}
        modes = list(candidate.modes) if len(candidate.modes) > 1 else next(iter(candidate.modes), None)
        return PatchSummary(
            box,
            modes,
            list(candidate.terms),
            bounds.y,
            bounds.z1,
            bounds.z2,
            patch.r_min,
            patch.r_max,
            series,
        )

    def enclose(self, expression: str, /, **point: object) -> list[Interval]:
        """One interval for each proved solution at these values of the varying parameters.

        The list is empty where nothing is proved. So near a fold or an end of a curve that the solutions
        cannot be counted, it raises NotProvedError, whose message still bounds them.
        """
        proved, undecided = self._enclosures(expression, point)
        if undecided:
            raise NotProvedError(
                "this value is too near a fold or an end of the curve to count the solutions; "
                f"any there are lie in {', '.join(map(str, proved + undecided))}"
            )
        return proved

    def _enclosures(
        self, expression: str, point: Mapping[str, object]
    ) -> tuple[list[Interval], list[Interval]]:
        """For the proved solutions, and for any others that the curve may hold."""
        with place("expression"):
            quantity = self._statement.quantity(expression)
        values, curve = self._point(point), self._curve
        check_environment()
        with np.errstate(all="ignore"):
            if not self._atlas.chart.is_curve:
                return quantities.enclose_at(self._atlas, quantity, values), []
            if curve is None or not self._statement.ranges[0].holds(values[0]):
                return [], []
            proved, undecided = (
                sorted(
                    (quantities.enclose_on(curve, self._atlas.chart, quantity, span) for span in spans),
                    key=tuple,
                )
                for spans in curve.crossings(values[0])
            )
            return proved, undecided

    def _point(self, point: Mapping[str, object]) -> list[Polynomial]:
        statement, given = self._statement, {}
        fixed = Scope(
            {name: value for name, value in statement.scope.values.items() if value.expression.is_constant}
        )
        for name, value in reading.names(point).items():
            if name not in statement.source["parameters"]:
                raise InputError(
                    f"{name!r} is not a parameter" + suggestion(name, statement.source["parameters"])
                )
            with place(name):
                given[name] = parse_constant(reading.as_text(value), fixed)
            if name in fixed.values and given[name] != fixed.values[name].expression:
                raise InputError(f"{name} is fixed at {fixed.values[name].text} in this family")
        if missing := [span.name for span in statement.ranges if span.name not in given]:
            raise InputError(f"a value is needed for {', '.join(missing)}")
        return [given[span.name] for span in statement.ranges]

    def statistics(
        self, expression: str, distribution: str | Sequence[str] | Mapping[str, str] = "uniform"
    ) -> Statistics:
        """Enclosures of the mean and the variance, for independent random parameters.

        `distribution` is one for all, a list, or a dictionary by parameter (those left out are uniform).
        """
        with place("expression"):
            quantity = self._statement.quantity(expression)
        with place("distribution"):
            shapes = _shapes(distribution, [span.name for span in self._statement.ranges])
        if self._curve is not None:
            folded = "is folded, so a value of the parameter has no single solution"
            cause = folded if self._curve.turns else 'is a curve; prove it with method = "parameter"'
            raise NotProvedError(f"no statistics: the family {cause}")
        if not self._atlas.covers:
            raise NotProvedError("no statistics: the family does not cover the whole range of its parameters")
        check_environment()
        with np.errstate(all="ignore"):
            return Statistics(*quantities.mean_and_variance(self._atlas, quantity, shapes))

    def to_dict(self) -> dict[str, Any]:
        """The report that --json prints."""
        patches = [{**vars(patch), "box": _lists(patch.box)} for patch in self.patches]
        for patch in patches:
            del patch["coefficients"]
        return self._claims() | {"patches": patches, "checked": self.checked}

    def _claims(self) -> dict[str, Any]:
        curve = {"closed": self.closed, "folds": [list(fold) for fold in self.folds]}
        return {
            "status": self.status,
            "radius": self.radius,
            **(curve if self._atlas.chart.is_curve else {}),
            "unproved": [{"box": _lists(gap.box), "reason": gap.reason} for gap in self.unproved],
            "seconds": dict(self.seconds),
        }

    def _extent(self) -> str:
        """How much of the chart the patches cover, exactly."""
        return str(sum((volume(patch.candidate.box) for patch in self._atlas.patches), Fraction(0)))

    def save(self, path: str | PathLike[str]) -> None:
        """Write the certificate."""
        claims = self._claims() | {"extent": self._extent()}
        if self._atlas.chart.is_curve:
            # Another machine's enclosure of a fold may differ in its last digits.
            claims["folds"] = [[lo - (hi - lo) / 8, hi + (hi - lo) / 8] for lo, hi in self.folds]
        write_certificate(Path(path), self._atlas, claims)

    def __str__(self) -> str:
        from chebcont.results.theorem import in_words

        return in_words(self)

    def __repr__(self) -> str:
        unchecked = "" if self.checked else ", not re-checked"
        return f"<Family: {self.status}, {len(self._atlas.patches)} patches, radius {self.radius}{unchecked}>"


def load(path: str | PathLike[str]) -> Family:
    """Read a certificate without checking it; `verify` checks it."""
    stored = read_certificate(Path(path))
    atlas = Atlas(stored.chart)
    for patch in stored.patches:
        atlas.assume(patch)
    return Family(atlas, [Gap(*gap) for gap in stored.unproved], stored.seconds, stored)


def _lists(box: Mapping[str, Sequence[float]]) -> dict[str, list[float]]:
    return {name: list(side) for name, side in box.items()}


def _shapes(distribution: object, names: Sequence[str]) -> list[tuple[Fraction, Fraction]]:
    """The exponents (A, B) of each parameter's beta distribution."""
    if isinstance(distribution, Mapping):
        table = reading.names(distribution)
        if strays := [name for name in table if name not in names]:
            raise InputError(f"{strays[0]!r} is not a varying parameter")
        return [_shape(table.get(name, "uniform")) for name in names]
    if not reading.is_list(distribution):
        return [_shape(distribution)] * len(names)
    if len(given := reading.as_list(distribution)) != len(names):
        raise InputError(f"{len(given)} are given for {len(names)} varying parameters")
    return list(map(_shape, given))


def _shape(name: object) -> tuple[Fraction, Fraction]:
    text = reading.as_text(name).lower().replace(" ", "")
    if not (match := re.fullmatch(r"beta:([^,]+),([^,]+)", text)):
        return (_SHAPES[reading.word(text, [*_SHAPES, "beta:A,B"])],) * 2
    a, b = (parse_constant(part, Scope()).rational for part in match.groups())
    if a is None or b is None or not (1e-6 <= a <= _LARGEST_SHAPE and 1e-6 <= b <= _LARGEST_SHAPE):
        raise InputError(f"in beta:A,B both must be positive rational numbers, from 1e-6 to {_LARGEST_SHAPE}")
    return a, b

"""Proves a certificate's claims again. Of the file, only the candidates are used, and only as guesses."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Iterator
from typing import TypeAlias

import numpy as np

from chebcont.approximate.inverse import approximate_inverse
from chebcont.approximate.newton import Clock
from chebcont.approximate.start import check_size
from chebcont.errors import NotProvedError
from chebcont.proof.atlas import Atlas
from chebcont.proof.chart import Chart
from chebcont.proof.patch import Hypotheses, Patch
from chebcont.results.certificate import Certificate
from chebcont.results.family import Family, Gap, whole_box

Check: TypeAlias = tuple[Chart, Patch]
Verdict: TypeAlias = tuple[str | None, float]
Spread: TypeAlias = Callable[[Callable[[Check], Verdict], Iterable[Check]], Iterator[Verdict]]


def recheck(certificate: Certificate, spread: Spread) -> Family:
    """`spread` maps a function over the patches, in order, wherever it likes."""
    chart, began = certificate.chart, time.monotonic()
    atlas, seconds = Atlas(chart), {"approximate": 0.0, "prove": 0.0}
    verdicts = spread(check_patch, ((chart, patch) for patch in certificate.patches))
    try:
        with np.errstate(all="ignore"):
            waiting = {}
            for number, (patch, (fault, floating)) in enumerate(
                zip(certificate.patches, verdicts, strict=True)
            ):
                seconds["approximate"] += floating
                if fault:
                    raise NotProvedError(f"patch {number}: {fault}")
                waiting[number] = patch
            _join(atlas, waiting)
            family = Family(atlas, [Gap(*gap) for gap in certificate.unproved], seconds)
            _confirm(certificate, family)
    except ArithmeticError as error:
        family = Family(
            Atlas(chart), [Gap(whole_box(chart.statement), f"the certificate is refused: {error}")], seconds
        )
    seconds["prove"] = max(time.monotonic() - began - seconds["approximate"], 0.0)
    return family


def check_patch(check: Check) -> Verdict:
    """What is wrong with a patch's claims, if anything; and the seconds spent in floats."""
    (chart, patch), floating = check, 0.0
    candidate, size, claim = patch.candidate, patch.inverse, patch.bounds
    try:
        with np.errstate(all="ignore"):
            Atlas(chart).check_box(candidate.box)
            if not np.isfinite(candidate.coefficients).all():
                raise NotProvedError("a coefficient is not finite")
            if claim.radii is None or not claim.radii[0] <= patch.r_min < patch.r_max <= claim.radii[1]:
                raise NotProvedError("its radii do not follow from its Y, Z1 and Z2")
            check_size(chart.statement, size.modes, 2 * math.prod(size.nodes))
            hypotheses, began = Hypotheses(chart, candidate), time.monotonic()
            inverse = approximate_inverse(chart, candidate, size.modes, size.nodes, Clock(math.inf))
            matrix, floating = inverse.truncated(size.terms), time.monotonic() - began
            del inverse
            estimates = hypotheses.estimate(size.modes, matrix, claim.r_star)
            found = estimates.bounds
            if estimates.failure is None and not found.implies(claim):
                pairs = zip(
                    ("Y", "Z1", "Z2"),
                    (found.y, found.z1, found.z2),
                    (claim.y, claim.z1, claim.z2),
                    strict=True,
                )
                raise NotProvedError(
                    ", ".join(f"{n} is claimed {c:.4g}, found {f:.4g}" for n, f, c in pairs if not f <= c)
                )
            return estimates.failure or hypotheses.side_failure(patch.r_min), floating
    except (ArithmeticError, MemoryError) as error:
        return str(error) or "out of memory", floating


def _join(atlas: Atlas, waiting: dict[int, Patch]) -> None:
    """In the stored order, which is one of growth; otherwise in any order that keeps the family connected."""
    while waiting:
        touching = (
            n for n, patch in waiting.items() if not atlas.patches or atlas.touching(patch.candidate.box)
        )
        number = next(touching, next(iter(waiting)))
        try:
            atlas.add(waiting.pop(number))
        except NotProvedError as error:
            raise NotProvedError(f"patch {number}: {error}") from None


def _confirm(certificate: Certificate, family: Family) -> None:
    if family.radius is None:
        raise NotProvedError("it holds no patch")
    if certificate.status == "proved" and family.status != "proved":
        raise NotProvedError("it claims the whole request, but its patches leave a gap or miss the tolerance")
    if certificate.radius is None or not family.radius <= certificate.radius:
        raise NotProvedError("its radius is smaller than that of one of its patches")
    if certificate.closed and not family.closed:
        raise NotProvedError("the curve could not be proved closed")
    claimed = certificate.folds
    if len(claimed) != len(family.folds) or not all(
        lo <= fold.lo and fold.hi <= hi for (lo, hi), fold in zip(claimed, family.folds, strict=True)
    ):
        raise NotProvedError("its folds are not those of the curve")
    if certificate.extent != family._extent():
        raise NotProvedError("its patches do not cover the part of the domain that it claims")

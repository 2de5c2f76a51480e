"""The theorem in words. Every bound in it is rounded outward."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from chebcont.arithmetic.interval import decimal_above, decimal_below
from chebcont.problems.parity import series_name
from chebcont.problems.problem import Statement
from chebcont.proof.chart import Box
from chebcont.proof.curve import Curve
from chebcont.series.axes import Kind

if TYPE_CHECKING:
    from chebcont.results.family import Family

UNCHECKED = "This certificate was loaded and has not been re-checked; verify it before you rely on it."
_MOST_LISTED = 8
_BOUNDARY = {Kind.COS: "Neumann", Kind.SIN: "Dirichlet"}


def in_words(family: Family) -> str:
    statement = family._statement
    paragraphs = [] if family.checked else [UNCHECKED]
    if family.status == "failed":
        paragraphs.append("Nothing is proved.")
    else:
        paragraphs.append("Theorem. Consider" if family.checked else "Claim. Consider")
        paragraphs += [f"    {line}" for line in formulas(statement)]
        paragraphs += sentences(family)
    if family.unproved:
        paragraphs.append("Not proved (causes are guesses):")
        paragraphs += [f"    {_float_box(gap.box)}{gap.reason}" for gap in family.unproved[:_MOST_LISTED]]
        if len(family.unproved) > _MOST_LISTED:
            paragraphs.append(f"    and {len(family.unproved) - _MOST_LISTED} more boxes")
    count = len(family._atlas.patches)
    paragraphs.append(f"Status: {family.status}, with {count} patch{'' if count == 1 else 'es'}.")
    return "\n".join(map(_wrapped, paragraphs))


def _wrapped(paragraph: str) -> str:
    if paragraph.startswith(" "):
        return paragraph
    # Spaces inside brackets and formulas must not become line breaks.
    return textwrap.fill(paragraph, 100, break_long_words=False, break_on_hyphens=False).replace(
        "\u00a0", " "
    )


def formulas(statement: Statement) -> list[str]:
    """The equations, constraints, definitions and fixed values, as the user wrote them."""
    source, varying = statement.source, {span.name for span in statement.ranges}
    lines = [text if "=" in text else f"{text} = 0" for text in source["equations"] + source["constraints"]]
    lines += [f"{name} = {text}" for name, text in source["definitions"].items()]
    return lines + [
        f"{name} = {statement.scope.values[name].text}"
        for name in source["parameters"]
        if name not in varying
    ]


def sentences(family: Family) -> list[str]:
    """What follows the formulas, a paragraph each."""
    statement, patches = family._statement, family._atlas.patches
    assert family.radius is not None
    r_min, r_max = decimal_above(family.radius), decimal_below(min(patch.r_max for patch in patches))
    noun = "periodic orbit" if statement.kind == "periodic" else "solution"
    result = [_space(statement)] if statement.kind == "steady" else []
    if family._curve is not None:
        result += _curve(statement, family._curve, noun)
    else:
        result.append(_existence(family, noun))
    gauge = (
        " that meets the patch's linear constraints" if family._curve else " that meets the phase condition"
    )
    result.append(
        f"It is within r_min = {_tight(r_min)} of the stored approximation. "
        f"No other solution{gauge if statement.system.gauges else ''} is within r_max = {_tight(r_max)} "
        f"of that approximation{', at any point' if statement.ranges else ''}, "
        "and no other branch meets this one."
    )
    if statement.kind == "periodic":
        result.append("Each orbit is real, is no equilibrium, and has the minimal period 2*pi/frequency.")
    return [*result, _norm(statement)]


def _tight(text: str) -> str:
    return text.replace(" ", "\u00a0")


def _space(statement: Statement) -> str:
    space = statement.source["space"]
    sides = " and ".join(
        _tight(f"{name} in [{', '.join(space[name])}]") for name in ("x", "y") if name in space
    )
    conditions = [
        f"{name} is a {series_name(kinds)} ({'-'.join(dict.fromkeys(_BOUNDARY[kind] for kind in kinds))})"
        for name, kinds in statement.kinds.items()
    ]
    return f"on {sides}, where {', '.join(conditions)}."


def _existence(family: Family, noun: str) -> str:
    statement, atlas = family._statement, family._atlas
    if not statement.ranges:
        return f"There is a {noun}."
    boxes = sorted(patch.candidate.box for patch in atlas.patches)
    if atlas.covers or len(statement.ranges) == 1:
        outline = tuple(
            (min(lo for lo, _ in sides), max(hi for _, hi in sides)) for sides in zip(*boxes, strict=True)
        )
        where = f"every {_exact_box(statement, outline)}"
    else:
        share = decimal_below(float(100 * Fraction(family._extent())))
        whole = _exact_box(statement, atlas.chart.cells[0])
        where = f"every point of the listed patches, a connected part ({share}%) of {whole},"
    names = ", ".join(span.name for span in statement.ranges)
    shift = ", up to a shift of time" if statement.kind == "periodic" and len(boxes) > 1 else ""
    return f"For {where} there is a {noun}, which depends continuously on {names}{shift}."


def _curve(statement: Statement, curve: Curve, noun: str) -> list[str]:
    span = statement.ranges[0]
    limits = _tight(f"{span.name} in [{span.low_text}, {span.high_text}]")
    if curve.is_closed:
        result = [f"There is a closed continuous curve of {noun}s, followed for {limits}."]
    else:
        ends = " to ".join(_tight(f"{span.name} in {curve.value(z)}") for z in (curve.start, curve.end))
        leaves = f", and so leaves {limits} at both ends" if curve.is_complete else ""
        result = [f"There is a continuous curve of {noun}s that runs from {ends}{leaves}."]
    folds = [f"    {span.name} in {turn.values}" for turn in curve.turns if turn.is_fold]
    count = f"{len(folds)} non-degenerate fold{'s' * (len(folds) != 1)}"
    if all(turn.is_fold for turn in curve.turns):
        result.append(
            f"Along it there {'is' if len(folds) == 1 else 'are'} {count} and no other:"
            if folds
            else "It has no fold."
        )
    else:
        result.append(f"It passes {count}; whether there are others is open.")
    return result + folds


def _norm(statement: Statement) -> str:
    options, system = statement.options, statement.system
    etas = ", ".join(str(axis.weight) for axis in options.axes)
    parts = [f"term n has the weight eta^n with eta = {etas}"] if statement.ranges else []
    if system.fields:
        smoothness = ", ".join(str(field.smoothness) for field in system.fields)
        parts.append(f"mode k has the weight (1+|k|)^s nu^|k| with s = {smoothness} and nu = {options.nu}")
    bases = " x ".join(name.capitalize() for name in dict.fromkeys(options.bases))
    series = " x ".join(filter(None, ("Fourier" * bool(system.fields), bases)))
    unknowns = ", ".join(name.strip("()") for name in system.names)
    if not series:
        return f"The norm is the sum of the absolute values of {unknowns}."
    scope = " on each patch" if statement.ranges else ""
    return (
        f"The norm is the l1 norm of the {series} coefficients{scope}, summed over {unknowns}; "
        f"{'; '.join(parts)}. It bounds the largest error."
    )


def _exact_box(statement: Statement, box: Box) -> str:
    sides = zip(statement.ranges, box, strict=True)
    return " and ".join(
        _tight(f"{span.name} in [{span.text(lo)}, {span.text(hi)}]") for span, (lo, hi) in sides
    )


def _float_box(box: Mapping[str, Sequence[float]]) -> str:
    return ", ".join(f"{name} in [{lo:.8g}, {hi:.8g}]" for name, (lo, hi) in box.items()) + (
        ": " if box else ""
    )

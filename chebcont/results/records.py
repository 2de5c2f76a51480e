"""Patches and knots as manifest entries and arrays. Reading checks their form, and none of their claims."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from chebcont.arithmetic.upper import Array, Shape
from chebcont.errors import InputError
from chebcont.problems import limits
from chebcont.problems.problem import Statement
from chebcont.proof.chart import Candidate, Knot
from chebcont.proof.layout import Layout
from chebcont.proof.patch import Bounds, InverseSize, Patch


def entry(table: object, key: str, kind: type) -> Any:
    value = table.get(key) if isinstance(table, dict) else None
    if kind is float:
        return number(value, key)
    if not isinstance(value, kind):
        raise InputError(f"the manifest is damaged: {key!r} is missing or is no {kind.__name__}")
    return value


def number(value: object, what: str) -> float:
    if not isinstance(value, int | float) or isinstance(value, bool) or not abs(value) <= 1.79e308:
        raise InputError(f"the manifest is damaged: {what!r} is not a finite number")
    return float(value)


def pair(value: object, what: str) -> tuple[float, float]:
    if not isinstance(value, list) or len(value) != 2:
        raise InputError(f"the manifest is damaged: {what!r} is not a pair of numbers")
    return number(value[0], what), number(value[1], what)


def _sizes(table: object, key: str, count: int) -> Shape:
    values = entry(table, key, list)
    if len(values) != count or not all(type(n) is int and 1 <= n <= 2 * limits.TERMS for n in values):
        raise InputError(f"the manifest is damaged: {key!r} is not a list of {count} sizes")
    return tuple(values)


def _array(arrays: Mapping[str, Array], name: str, shape: Shape) -> Array:
    array = arrays.get(name)
    if array is None or array.dtype.kind != "f" or array.itemsize != 8 or array.shape != shape:
        raise InputError(f"the array {name} is missing, or does not hold doubles of the shape {shape}")
    return np.ascontiguousarray(array, dtype=float)


def _side(value: object) -> tuple[Fraction, Fraction]:
    if isinstance(value, list) and len(value) == 2:  # noqa: SIM102
        if all(isinstance(z, str) and re.fullmatch(r"[0-9]{1,30}(/[1-9][0-9]{0,30})?", z) for z in value):
            lo, hi = map(Fraction, value)
            if lo < hi:
                return lo, hi
    raise InputError("the manifest is damaged: a side of a patch is not two increasing fractions")


def patch_record(patch: Patch, name: str) -> dict[str, Any]:
    candidate, bounds, inverse = patch.candidate, patch.bounds, patch.inverse
    return {
        "array": name,
        "cell": [[str(lo), str(hi)] for lo, hi in candidate.box],
        "modes": list(candidate.modes),
        "terms": list(candidate.terms),
        "inverse": {"modes": list(inverse.modes), "terms": list(inverse.terms), "nodes": list(inverse.nodes)},
        **{"Y": bounds.y, "Z1": bounds.z1, "Z2": bounds.z2, "r_star": bounds.r_star},
        **{"r_min": patch.r_min, "r_max": patch.r_max},
    }


def read_patch(record: object, arrays: Mapping[str, Array], statement: Statement) -> Patch:
    parameters, dimensions = len(statement.ranges), statement.system.dimensions
    box = tuple(map(_side, entry(record, "cell", list)))
    if len(box) != parameters:
        raise InputError("the manifest is damaged: a patch does not have one side for each varying parameter")
    modes, inverse = _sizes(record, "modes", dimensions), entry(record, "inverse", dict)
    shape = (*_sizes(record, "terms", parameters), Layout(statement.system, modes).size)
    return Patch(
        Candidate(box, modes, _array(arrays, entry(record, "array", str), shape)),
        Bounds(*(entry(record, key, float) for key in ("Y", "Z1", "Z2", "r_star"))),
        InverseSize(
            _sizes(inverse, "modes", dimensions),
            *(_sizes(inverse, key, parameters) for key in ("terms", "nodes")),
        ),
        entry(record, "r_min", float),
        entry(record, "r_max", float),
    )


def knot_records(knots: Sequence[Knot]) -> tuple[list[dict[str, Any]], dict[str, Array]]:
    records = [
        {"array": f"knot_{i}", "modes": list(k.modes), "offsets": k.offsets.tolist()}
        for i, k in enumerate(knots)
    ]
    return records, {f"knot_{i}": knot.rows for i, knot in enumerate(knots)}


def read_knots(manifest: object, arrays: Mapping[str, Array], statement: Statement) -> tuple[Knot, ...]:
    knots, gauges = [], statement.system.gauges
    for record in entry(manifest, "knots", list):
        modes = _sizes(record, "modes", statement.system.dimensions)
        offsets = np.array([number(value, "offsets") for value in entry(record, "offsets", list)])
        if len(offsets) != gauges or not math.isfinite(offsets.sum()):
            raise InputError("the manifest is damaged: a knot does not fit the problem")
        rows = _array(arrays, entry(record, "array", str), (gauges, Layout(statement.system, modes).size))
        knots.append(Knot(modes, rows, offsets))
    return tuple(knots)

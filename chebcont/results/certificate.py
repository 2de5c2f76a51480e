"""Certificates of format 1; docs/certificates.md describes them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from chebcont.errors import InputError
from chebcont.problems.parser import place
from chebcont.problems.problem import Statement
from chebcont.proof.atlas import Atlas
from chebcont.proof.chart import Chart
from chebcont.proof.patch import Patch
from chebcont.results import records
from chebcont.results.archive import read_archive, write_archive
from chebcont.results.records import entry

STATUSES = ("failed", "partial", "proved")


@dataclass(frozen=True)
class Certificate:
    """What a file says, well formed but unchecked."""

    chart: Chart
    patches: list[Patch]
    status: str
    extent: str
    radius: float | None
    closed: bool
    folds: list[tuple[float, float]]
    unproved: list[tuple[dict[str, tuple[float, float]], str]]
    seconds: dict[str, float]


def write_certificate(path: Path, atlas: Atlas, claims: Mapping[str, Any]) -> None:
    knots, arrays = records.knot_records(atlas.chart.knots)
    names = [f"patch_{i}" for i in range(len(atlas.patches))]
    arrays |= {name: patch.candidate.coefficients for name, patch in zip(names, atlas.patches, strict=True)}
    patches = list(map(records.patch_record, atlas.patches, names))
    write_archive(
        path, {"problem": atlas.chart.statement.source, **claims, "patches": patches, "knots": knots}, arrays
    )


def read_certificate(path: Path) -> Certificate:
    with place(str(path)):
        manifest, arrays = read_archive(path)
        with place("its problem"):
            statement = Statement.from_source(entry(manifest, "problem", dict))
        if (status := entry(manifest, "status", str)) not in STATUSES:
            raise InputError(f"the manifest is damaged: unknown status {status[:40]!r}")
        chart = Chart(statement, records.read_knots(manifest, arrays, statement))
        unproved = [
            (
                {name: records.pair(side, name) for name, side in entry(gap, "box", dict).items()},
                entry(gap, "reason", str),
            )
            for gap in entry(manifest, "unproved", list)
        ]
        if any(list(box) != [span.name for span in statement.ranges] for box, _ in unproved):
            raise InputError("the manifest is damaged: an unproved box does not name the varying parameters")
        return Certificate(
            chart,
            [records.read_patch(record, arrays, statement) for record in entry(manifest, "patches", list)],
            status,
            entry(manifest, "extent", str),
            None if manifest.get("radius") is None else entry(manifest, "radius", float),
            chart.is_curve and entry(manifest, "closed", bool),
            [records.pair(fold, "folds") for fold in entry(manifest, "folds", list)]
            if chart.is_curve
            else [],
            [(box, "".join(c if c.isprintable() else "?" for c in reason)) for box, reason in unproved],
            {
                stage: entry(entry(manifest, "seconds", dict), stage, float)
                for stage in ("approximate", "prove")
            },
        )

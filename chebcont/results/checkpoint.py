"""The finished patches of a run, one file each, in a folder beside the certificate to be."""

from __future__ import annotations

import os
import shutil
from pathlib import Path
from typing import Any

from chebcont.errors import InputError
from chebcont.problems.options import RUN_LIMITS
from chebcont.problems.parser import place
from chebcont.problems.problem import Statement
from chebcont.proof.chart import Chart, Knot
from chebcont.proof.patch import Patch
from chebcont.results import records
from chebcont.results.archive import read_archive, write_archive
from chebcont.results.certificate import read_certificate

_HEADER = "problem.npz"


class Checkpoint:
    """`patches` and `knots` are those of an earlier run, when it is resumed."""

    def __init__(self, certificate: Path, statement: Statement, resume: bool) -> None:
        if not certificate.absolute().parent.is_dir() or certificate.is_dir():
            raise InputError(
                f"{certificate}: cannot be written: it is a folder, or its folder does not exist"
            )
        self.certificate, self._statement = certificate, statement
        self._folder = certificate.with_name(certificate.name + ".checkpoint")
        self.patches: list[Patch] = []
        self.knots: tuple[Knot, ...] = ()
        self._continues = resume and (self._folder / _HEADER).exists()
        self._count = 0
        if self._continues:
            self._read()
        elif resume and certificate.exists():
            earlier = read_certificate(certificate)
            self._check_same(earlier.chart.statement, certificate)
            self.patches, self.knots = earlier.patches, earlier.chart.knots

    def _read(self) -> None:
        with place(str(self._folder / _HEADER)):
            manifest, arrays = read_archive(self._folder / _HEADER)
            earlier = Statement.from_source(records.entry(manifest, "problem", dict))
            self.knots = records.read_knots(manifest, arrays, earlier)
        self._check_same(earlier, self._folder)
        for path in sorted(self._folder.glob("patch-" + "[0-9]" * 8 + ".npz")):
            self._count = int(path.stem.removeprefix("patch-")) + 1
            try:
                manifest, arrays = read_archive(path)
                self.patches.append(records.read_patch(manifest.get("patch"), arrays, self._statement))
            except InputError:
                continue  # a damaged patch is proved again

    def _check_same(self, earlier: Statement, path: Path) -> None:
        old, new = _essence(earlier), _essence(self._statement)
        if differences := [key for key in new if old[key] != new[key]]:
            raise InputError(f"{path} belongs to a different problem: {', '.join(differences)} changed")

    def begin(self, chart: Chart) -> None:
        if self._continues and (self.patches or not chart.is_curve):
            return
        try:
            if self._folder.exists():
                # An unfinished run is set aside and not deleted, in case --resume was forgotten.
                aside = self._folder.with_name(self._folder.name + ".previous")
                shutil.rmtree(aside, ignore_errors=True)
                os.replace(self._folder, aside)
            self._folder.mkdir()
        except OSError as error:
            raise InputError(f"{self._folder}: cannot be written: {error.strerror}") from None
        for patch in self.patches:
            self.add(patch)
        knots, arrays = records.knot_records(chart.knots)
        write_archive(self._folder / _HEADER, {"problem": self._statement.source, "knots": knots}, arrays)

    def add(self, patch: Patch) -> None:
        record, arrays = records.patch_record(patch, "patch"), {"patch": patch.candidate.coefficients}
        write_archive(self._folder / f"patch-{self._count:08d}.npz", {"patch": record}, arrays)
        self._count += 1

    def finish(self) -> None:
        """Once the certificate holds everything. Without its header the folder is no checkpoint."""
        (self._folder / _HEADER).unlink(missing_ok=True)
        shutil.rmtree(self._folder, ignore_errors=True)


def _essence(statement: Statement) -> dict[str, Any]:
    """All that the patches depend on. The order of the ranges is that of the axes."""
    source = statement.source
    options = {key: value for key, value in vars(statement.options).items() if key not in RUN_LIMITS}
    return source | {
        "options": options,
        "parameters": (source["parameters"], [span.name for span in statement.ranges]),
    }

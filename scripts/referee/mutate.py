"""Shows that the tests can fail: drops each error term and side condition in turn, in a copy of the tree.

    python scripts/referee/mutate.py [TABLE.toml ...] [--only TEXT]

Each [[mutation]] of a table has a `name`, a `file`, the text `old` that occurs once in it, the text `new`,
and the pytest arguments `tests` that must then fail. One with `absorbed` is not run: its text says
why no input can tell the two versions apart.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
TABLES = sorted((Path(__file__).parent / "mutations").glob("*.toml"))


def read_mutations(tables):
    return [entry for table in tables for entry in tomllib.loads(Path(table).read_text("utf-8"))["mutation"]]


def verdict(mutation, copy):
    path = copy / mutation["file"]
    original = path.read_text("utf-8")
    if original.count(mutation["old"]) != 1:
        return "STALE"
    if "absorbed" in mutation:
        return "absorbed"
    path.write_text(original.replace(mutation["old"], mutation["new"]), "utf-8")
    # Cached bytecode could hide an edit made within the same second.
    environment = os.environ | {"PYTHONPATH": str(copy), "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, "-m", "pytest", "-xq", "-p", "no:cacheprovider", *mutation["tests"]]
    status = subprocess.run(command, cwd=copy, env=environment, capture_output=True).returncode
    path.write_text(original, "utf-8")
    return {0: "SURVIVED", 1: "caught"}.get(status, "BROKEN")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("tables", nargs="*", default=TABLES)
    parser.add_argument("--only", default="", help="run the mutations whose name holds this text")
    arguments = parser.parse_args()
    verdicts = []
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder)
        for name in ("chebcont", "tests", "scripts"):
            shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
        shutil.copy(ROOT / "pyproject.toml", copy)
        for mutation in read_mutations(arguments.tables):
            if arguments.only in mutation["name"]:
                verdicts.append(verdict(mutation, copy))
                print(f"{verdicts[-1]:9} {mutation['name']}", flush=True)
    print(", ".join(f"{verdicts.count(word)} {word}" for word in sorted(set(verdicts))))
    return 0 if set(verdicts) <= {"caught", "absorbed"} else 1


if __name__ == "__main__":
    sys.exit(main())

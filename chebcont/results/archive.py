"""Plain .npz files of float arrays and a JSON manifest: written atomically, read with suspicion."""

from __future__ import annotations

import json
import math
import os
import uuid
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np

from chebcont.arithmetic.upper import Array
from chebcont.errors import InputError

FORMAT = 1
LARGEST_BYTES = 2**31
LARGEST_MANIFEST = 2**27


def write_atomically(path: Path, write: Callable[[IO[bytes]], object]) -> None:
    """The path holds either what it held before, or all of the new content."""
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: cannot be written: it is not a regular file")
    path = Path(os.path.realpath(path))
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("xb") as file:
            write(file)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        draft.unlink(missing_ok=True)


def write_archive(path: Path, manifest: Mapping[str, Any], arrays: Mapping[str, Array]) -> None:
    text = json.dumps({"format": FORMAT, **manifest}, allow_nan=False)
    members: dict[str, Any] = {"manifest": np.array(text), **arrays}
    write_atomically(path, lambda file: np.savez_compressed(file, **members))


def read_archive(path: Path) -> tuple[dict[str, Any], dict[str, Array]]:
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > LARGEST_BYTES:
                raise InputError(f"it unpacks to more than the limit of {LARGEST_BYTES} bytes")
            if "manifest.npy" not in archive.namelist():
                raise InputError("not a chebcont certificate: it has no manifest")
            manifest = _manifest(_read_member(archive, "manifest.npy"))
            names = [name for name in archive.namelist() if name != "manifest.npy"]
            return manifest, {name.removesuffix(".npy"): _read_member(archive, name) for name in names}
    except InputError:
        raise
    except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    except Exception:  # zipfile, zlib, numpy and json each have their own ways to reject a damaged file
        raise InputError("not a chebcont certificate, or a truncated or damaged one") from None


def _read_member(archive: zipfile.ZipFile, name: str) -> Array:
    """numpy allocates what a header promises, so the header is compared with the member's size first."""
    with archive.open(name) as file:
        first_version = np.lib.format.read_magic(file) == (1, 0)
        read_header = (
            np.lib.format.read_array_header_1_0 if first_version else np.lib.format.read_array_header_2_0
        )
        shape, _, dtype = read_header(file)
        size = math.prod(shape) * dtype.itemsize
        if size > archive.getinfo(name).file_size or (name == "manifest.npy" and size > LARGEST_MANIFEST):
            raise ValueError
    with archive.open(name) as file:
        return np.asarray(np.lib.format.read_array(file, allow_pickle=False))


def _manifest(member: Array) -> dict[str, Any]:
    manifest = json.loads(member.tobytes() if member.dtype == np.uint8 else member.item())
    version = manifest.get("format") if isinstance(manifest, dict) else None
    if type(version) is not int or version < 1:
        raise InputError("not a chebcont certificate: its manifest has no format version")
    if version > FORMAT:
        raise InputError(
            f"it has the newer format {version}, and this chebcont reads up to {FORMAT}; upgrade chebcont"
        )
    return dict(manifest)

"""A problem file to plain data, however an editor saved it."""

from __future__ import annotations

import codecs
import re
import tomllib
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from chebcont.errors import InputError
from chebcont.problems import limits
from chebcont.problems.scope import suggestion
from chebcont.problems.tokens import plain

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_QUOTED = re.compile(r"(\"\"\"[\s\S]*?\"\"\"|'''[\s\S]*?'''|\"[^\"\n]*\"|'[^'\n]*'|#.*)")


def read_file(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            raw = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if len(raw) > limits.FILE_BYTES:
        raise InputError(f"the file is larger than the limit of {limits.FILE_BYTES} bytes")
    if raw.startswith(b"PK\x03\x04"):
        raise InputError("this is an archive or a certificate, not a problem file in TOML")
    return read_toml(_decode(raw))


def read_toml(text: str) -> dict[str, Any]:
    text = re.sub("\r\n?|[\u2028\u0085]", "\n", text).rstrip("\x1a\0")
    try:
        try:
            return tomllib.loads(text, parse_float=Decimal)
        except tomllib.TOMLDecodeError:
            return tomllib.loads(_unpasted(text), parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        found = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1 if found else -1][:200]
        hint = "an expression such as 8/3 or 2*pi needs quotes"
        if re.search(r"\d,\d", line):
            hint = "a decimal comma must be written as a point"
        raise InputError(f"not valid TOML: {error}, in {line!r}; {hint}") from None
    except (RecursionError, ValueError, ArithmeticError):
        raise InputError("the file is nested too deeply, or holds a number with too many digits") from None


def _decode(raw: bytes) -> str:
    marked = [name for mark, name in _MARKS if raw.startswith(mark)][:1]
    if not marked and raw.count(0) > len(raw) // 4:
        marked = ["utf-16-be" if raw[::2].count(0) > raw[1::2].count(0) else "utf-16-le"]
    for encoding in marked or ["utf-8", "cp1252"]:
        try:
            return raw.decode(encoding).lstrip("\ufeff")
        except UnicodeDecodeError:
            continue
    raise InputError("the file is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8")


def _unpasted(text: str) -> str:
    """Mend what TOML forbids outside strings: typographic quotes, signs and spaces, and Greek keys."""
    pieces = _QUOTED.split(re.sub("‘([^‘\n]*)’", r'"\1"', re.sub("[“”„«»]", '"', text)))
    for i in range(0, len(pieces), 2):
        lines = "\n".join(map(plain, pieces[i].split("\n")))
        pieces[i] = re.sub(
            r"(?<!\w)\w+(?= ?=)", lambda key: key[0] if key[0].isascii() else f'"{key[0]}"', lines
        )
    return "".join(pieces)


def keywords(table: object, allowed: Iterable[str]) -> dict[str, Any]:
    """A table whose keys are fixed words, in any letter case."""
    result: dict[str, Any] = {}
    choices = list(allowed)
    for key, value in names(table).items():
        word = key.lower().replace("-", "_")
        if word not in choices:
            raise InputError(
                f"unknown key {key!r}" + (suggestion(word, choices) or f"; use {', '.join(choices)}")
            )
        if word in result:
            raise InputError(f"the key {word!r} is given twice")
        result[word] = value
    return result


def names(table: object) -> dict[str, Any]:
    """A table whose keys are the user's own names."""
    if not isinstance(table, Mapping):
        raise InputError(f"expected a table of names and values, not {_brief(table)}")
    result = {plain(str(key)): value for key, value in table.items()}
    if len(result) < len(table):
        raise InputError("two keys are the same name in different characters")
    return result


def word(value: object, choices: Iterable[str]) -> str:
    text, allowed = plain(str(value)).lower(), list(choices)
    if text not in allowed:
        raise InputError(f"{_brief(value)} is not one of {', '.join(allowed)}" + suggestion(text, allowed))
    return text


def is_list(value: object) -> bool:
    return isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0


def as_list(value: Any) -> list[Any]:
    return list(value) if is_list(value) else [value]


def as_text(value: object) -> str:
    """An expression or an exact number, as the text that means it. A float means its repr."""
    if isinstance(value, bool) or not isinstance(value, str | Real | Decimal):
        raise InputError(f"expected a real number or an expression in quotes, not {_brief(value)}")
    if isinstance(value, Integral | Fraction):
        if max(abs(int(value.numerator)), int(value.denominator)).bit_length() > 3 * limits.NUMBER_DIGITS:
            raise InputError(f"a number has more than {limits.NUMBER_DIGITS} digits")
        return str(value)
    if isinstance(value, Real):
        return repr(float(value))
    return plain(value) if isinstance(value, str) else str(value).lower()


def _brief(value: object) -> str:
    return repr(value)[:80]

"""Text to tokens. Pasted mathematical characters become their plain forms here."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from fractions import Fraction

from chebcont.errors import InputError
from chebcont.problems import limits

_PLAIN = str.maketrans(
    dict.fromkeys("−–—‐‑‒﹣", "-")
    | dict.fromkeys("×·⋅∗∙•", "*")
    | dict.fromkeys("÷∕⁄", "/")
    | dict.fromkeys("′’‘´ʹʼ", "'")
    | dict.fromkeys("\u200b\u200c\u200d\u2060\ufeff\u00ad", "")
    | {"″": "''", "ˆ": "^"}
)
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
_NUMBER = re.compile(r"(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE]([+-]?[0-9]+))?")
_OPERATOR = re.compile(r"\*\*|==|[-+*/^(),=']")


@dataclass(frozen=True)
class Token:
    kind: str  # "number", "name", "end", or the operator itself
    text: str
    start: int


def plain(text: str) -> str:
    """One line, without the characters that word processors put in place of ASCII."""
    text = re.sub(f"[{_SUPERSCRIPTS}]+", _exponent, text.translate(_PLAIN))
    text = re.sub("[¼-¾⅐-⅞]", lambda match: f"({unicodedata.normalize('NFKC', match[0])})", text)
    text = re.sub(r"√\s*(?=\()", "sqrt", unicodedata.normalize("NFKC", text).translate(_PLAIN))
    return " ".join(re.sub(r"√\s*([\w.]+)", r"sqrt(\1)", text).split())


def _exponent(match: re.Match[str]) -> str:
    digits = match[0].translate(str.maketrans(_SUPERSCRIPTS, "0123456789+-"))
    return f"^{digits} " if digits.isdigit() else f"^({digits})"


def located(text: str, start: int, message: str) -> InputError:
    first = max(0, start - 40)
    excerpt = ("..." if first else "") + text[first : start + 40] + ("..." if len(text) > start + 40 else "")
    return InputError(f"{message} (column {start + 1} of {excerpt!r})")


def tokenize(text: str) -> list[Token]:
    """The tokens of a `plain` text."""
    tokens, position = [], 0
    while position < len(text):
        end = position + 1
        if match := _NUMBER.match(text, position):
            end = match.end()
            if end - position > limits.NUMBER_DIGITS or abs(int(match[1] or 0)) > limits.DECIMAL_EXPONENT:
                limit = f"{limits.NUMBER_DIGITS} digits and an exponent of {limits.DECIMAL_EXPONENT}"
                raise located(text, position, f"a number may have at most {limit}")
            tokens.append(Token("number", match[0], position))
        elif match := _OPERATOR.match(text, position):
            end = match.end()
            tokens.append(Token({"**": "^", "==": "="}.get(match[0], match[0]), match[0], position))
        elif text[position].isidentifier():
            while end < len(text) and ("_" + text[end]).isidentifier():
                end += 1
            tokens.append(Token("name", text[position:end], position))
        elif text[position] != " ":
            hint = "; group with ( and )" if text[position] in "[]{}" else ""
            raise located(text, position, f"unexpected character {text[position]!r}{hint}")
        position = end
    return [*tokens, Token("end", "the end", len(text))]


def number(token: Token) -> Fraction:
    return Fraction(token.text.replace("_", ""))

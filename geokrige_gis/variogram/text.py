"""The grammar of variogram text.

    nugget(0.05) + spherical(sill=0.6, range=1400); frame=map

A value may be `?` (to be fitted) or `low..high` (to be fitted within bounds). A bare name fits its sill and range.
"""

from __future__ import annotations

import math
import re
from dataclasses import MISSING, dataclass, fields
from typing import Any

from ..errors import OptionError
from .term import Term, days_of
from .terms import TERMS

_LONGEST = 10_000
_PURPOSES = ("frame", "transformation", "without")
_EXAMPLE = "nugget(0.05) + spherical(sill=0.6, range=1400)"
_TERM = re.compile(r"\s*([^\W\d]\w*)\s*(?:\(([^()]*)\))?\s*(\+|$)")
# Up to the next comma outside a matrix.
_ARGUMENT = re.compile(r"([^,\[]*(?:\[\s*\[[^=]*?\]\s*\][^,]*|\[[^,]*)?),")
_NUMBER = re.compile(r"[+-]?(inf|(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?)", re.ASCII)


@dataclass(frozen=True)
class Unknown:
    """A parameter that is to be fitted."""

    low: float = -math.inf
    high: float = math.inf


Outline = tuple[type[Term], dict[str, Any]]


def parse_text(text: str) -> tuple[list[Outline], dict[str, str]]:
    """Each term's class and arguments, and what the model was fitted for."""
    if len(text) > _LONGEST:
        raise OptionError(f"The variogram text has {len(text):,} characters; the limit is {_LONGEST:,}.")
    body, *clauses = text.strip().lower().replace("matérn", "matern").split(";")
    terms: list[Outline] = []
    position, more = 0, True
    while more:
        match = _TERM.match(body, position)
        if not match:
            raise OptionError(f"Cannot read the variogram at {body[position:][:40]!r}. Write it like {_EXAMPLE}.")
        terms.append(_term(match[1], match[2]))
        position, more = match.end(), bool(match[3])
    purpose = {}
    for clause in filter(str.strip, clauses):
        key, _, value = (part.strip() for part in clause.partition("="))
        if key not in _PURPOSES or not re.fullmatch(r"[a-z-]+", value):
            raise OptionError(
                f"After a semicolon a variogram takes frame= or transformation= or without=, not {clause.strip()!r}."
            )
        purpose[key] = value
    return terms, purpose


def _term(name: str, inside: str | None) -> Outline:
    if name not in TERMS:
        raise OptionError(f"There is no variogram term {name!r}. Choose from: {', '.join(TERMS)}.")
    kind = TERMS[name]
    names = [field.name for field in fields(kind)]
    required = [field.name for field in fields(kind) if field.default is MISSING]
    if inside is None:
        return kind, dict.fromkeys(required, Unknown())
    arguments: dict[str, Any] = {}
    for position, argument in enumerate(_ARGUMENT.findall(inside + ",") if inside.strip() else []):
        key, _, value = (part.strip() for part in argument.rpartition("="))
        # Only the first value may go unnamed, so that a decimal comma is never read as two values.
        if not key and position == 0 and len(required) == 1:
            key = required[0]
        if not key:
            raise OptionError(
                f"In {name}({inside}), {value!r} has no name. Name each value, and use a decimal point: {_EXAMPLE}."
            )
        if key not in names or key in arguments:
            raise OptionError(f"{name}({inside}) cannot take {key!r}. It takes, once each: {', '.join(names)}.")
        arguments[key] = _value(value, key)
    if missing := [key for key in required if key not in arguments]:
        raise OptionError(
            f"{name}({inside}) lacks its {missing[0]}. Give a number, or {missing[0]}=? to have it fitted."
        )
    return kind, arguments


def _value(text: str, key: str) -> float | Unknown | list[list[float]]:
    if key == "sill" and (matrix := re.fullmatch(r"\[\s*\[(.*)\]\s*\]", text, re.DOTALL)):
        rows = [[cell.strip() for cell in row.split(",")] for row in re.split(r"\]\s*,\s*\[", matrix[1])]
        if all(_NUMBER.fullmatch(cell) for row in rows for cell in row):
            return [list(map(float, row)) for row in rows]
    if text == "?":
        return Unknown()
    numbers = [part.strip() for part in text.split("..")]
    if key == "time_range":
        numbers = [repr(days_of(part)) for part in numbers]
    if len(numbers) > 2 or not all(map(_NUMBER.fullmatch, numbers)):
        raise OptionError(f"The {key} of a variogram term must be a number, ? or low..high, not {text!r}.")
    if len(numbers) == 1:
        return float(numbers[0])
    low, high = map(float, numbers)
    if not low < high:
        raise OptionError(f"The bounds of the {key} must rise, as in 500..2000, not {text!r}.")
    return Unknown(low, high)

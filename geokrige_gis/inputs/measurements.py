"""The values of the field: numbers, some perhaps only bounds, or categories."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError, OptionError, counted, listed
from ..feedback import notify, notify_about
from ..options.model import ReadOptions
from ..space.arrays import Array, Flags, Floats
from ..space.protocols import Layer
from .fields import find_field, folded, numeric_field, text_of
from .numbers import is_empty, looks_numeric, nodata_codes, parse_numbers
from .places import Places
from .units import unit_factors

MOST_CATEGORIES = 100
# As a share of the large values; and the factor by which all real values must exceed that.
_ROUND_OFF, _GAP = 1e-8, 1e3
_WORDS = r"n\.?d\.?|b\.?d\.?l\.?|bql|lod|loq|mdl|dl|rl|bg|ng|n\.?n\.?|no[nt][- ]?detect(?:ed)?|below (?:the )?(?:detection|reporting)(?: limit)?"
_AMOUNT = r"[\d.,]*\d[\d.,]*(?:e[+-]?\d+)?"
# A laboratory's letters for a value that is estimated, diluted or also in the blank: it is a value all the same.
_QUALIFIED = re.compile(
    rf"\s*(?:(?P<limit>{_AMOUNT})\s*\(?(?:j[+-]?|[bde]|[jbd]{{2}})\)?|e\s*(?P<other>{_AMOUNT}))\s*", re.IGNORECASE
)
_TRACE = re.compile(r"\s*(t|tr\.?|trace|spuren?|ip)\s*", re.IGNORECASE)
# In mm, under what a gauge records.
MOST_TRACE = 0.05
_BELOW = re.compile(
    rf"\s*(?:(?:nd\s*)?<=?|≤|＜)\s*(?P<limit>.*\d.*?)(?:\s*uj?)?\s*|\s*<?\s*(?:{_WORDS})\s*(?:[(\[@]\s*<?\s*(?P<other>{_AMOUNT})\s*[)\]]?\s*)?"
    rf"|\s*(?P<third>{_AMOUNT})\s*\(?(?:uj?|nd)\)?\s*",
    re.IGNORECASE,
)
_ABOVE = re.compile(r"\s*(?:>=?|≥|＞)\s*(?P<limit>.*\d.*)")
_FLAGGED_ABOVE = {">", ">=", "gt"}
_FLAGGED = {"1", "true", "t", "yes", "y", "x", "<", "<=", "u", "uj", "nd", "n.d.", "bdl", "<lod", "<loq", "censored"}
_UNFLAGGED = {"0", "false", "f", "no", "n", "=", "j", "d", "detect", "detected"}
_QUALIFIER_COLUMN = re.compile(r"qual|remark|flag|cens|prefix|sign|zeichen|operator|symbol|teken")


@dataclass(frozen=True, eq=False)
class Measurements:
    """One for each place."""

    # NaN where empty. A bound has a stand-in, and a category its number.
    values: Floats
    # What each value is known only to lie below, or above; NaN for the others.
    limits: Floats
    floors: Floats
    error: Floats
    categories: tuple[str, ...] = ()

    def take(self, kept: Array) -> Measurements:
        return replace(self, **{name: getattr(self, name)[kept] for name in ("values", "limits", "floors", "error")})


def read_measurements(
    places: Places, field: str, options: ReadOptions, categories: tuple[str, ...] = (), words: bool = False
) -> Measurements:
    """With `categories`, those keep their numbers. With `words`, a field without any number holds categories."""
    column = places.layer.columns[field]
    given_limit, flag_field = getattr(options, "detection_limit", None), getattr(options, "nondetect", None)
    wordy = column.dtype == object and not any(looks_numeric(cell) or _BELOW.fullmatch(str(cell)) for cell in column)
    if categories or getattr(options, "categorical", False) or (wordy and words):
        if given_limit is not None or flag_field:
            raise OptionError(
                "Categories have no detection limit, so `detection_limit` and `nondetect` would be ignored."
            )
        codes, names = coded(column[places.rows], categories)
        if len(names) > MOST_CATEGORIES:
            raise InputError(
                f"{field} has {len(names):,} distinct values; the limit for categories is {MOST_CATEGORIES}."
            )
        return Measurements(codes, codes * np.nan, codes * np.nan, np.zeros(len(places)), names)

    values, below, above = reported_numbers(places.layer, field, places.decimal)
    values, below, above = values[places.rows], below[places.rows], above[places.rows]
    factors = np.where(
        nodata_codes(values), 1.0, unit_factors(places.layer, field, places.rows, np.isfinite(values) | below)
    )
    values = values * factors
    limits = np.where(below, values, np.nan)
    stated = np.full(len(places), np.nan) if given_limit is None else number_or_field(places, given_limit)
    stated = stated if isinstance(given_limit, float) else stated * factors
    # Zeros, half limits and negative readings are below the limit too; a code such as -9999 is no reading.
    if not flag_field:
        _note_qualifiers(places, field, below)
    if flag_field:
        flagged = _flags(places, flag_field)
        below, above = below | flagged[0], above | flagged[1]
    else:
        below |= (values <= stated) & ~nodata_codes(np.where(values > -90, np.abs(values), values))
    below &= ~above
    measured = values[~below & np.isfinite(values) & ~nodata_codes(values)]

    limits = np.where(below, np.where(np.isnan(limits), np.where(np.isnan(stated), values, stated), limits), np.nan)
    is_level = _is_level(measured, limits[np.isfinite(limits)])
    if (unknown := below & ~(np.isfinite(limits) if is_level else limits > 0)).any():
        raise InputError(
            f"{field} has {counted(int(unknown.sum()), 'non-detect')} without a limit above 0 "
            f"({listed(places.labels()[unknown])}). Write them as <0.05, or give the limit with `detection_limit`."
        )
    values = np.where(below, limits if is_level else limits / 2, values)
    error = _error_variances(places, getattr(options, "error_variance", None), values)
    error = error if isinstance(getattr(options, "error_variance", None), float) else error * factors**2
    return Measurements(values, limits, np.where(above, values, np.nan), error)


def without_round_off(values: Floats, name: str) -> Floats:
    """Return the values, with 0 for those that are 0 but for round-off."""
    sizes = np.abs(values[np.isfinite(values)])
    if len(sizes) < 3:
        return values
    # Not of the largest value, which may be a gross error.
    tolerance = _ROUND_OFF * np.partition(sizes, -3)[-3]
    # Values that span many orders of magnitude, as conductivities do, reach down to the tolerance without a gap.
    has_gap = not ((tolerance < sizes) & (sizes < _GAP * tolerance)).any()
    is_round_off = (-tolerance <= values) & (values <= (tolerance if has_gap else 0.0)) & (values != 0)
    message = f"Took <count> of {name} within {tolerance:.1g} of 0 as 0, since that is round-off."
    notify_about("round-off", is_round_off.sum(), "value", message)
    return np.where(is_round_off, 0.0, values)


def _note_qualifiers(places: Places, field: str, below: Flags) -> None:
    """Laboratories often put the < in a column of its own."""
    for name, column in places.layer.columns.items():
        if name != field and column.dtype == object and _QUALIFIER_COLUMN.search(folded(name)):
            marked = np.array([folded(cell) in ("<", "u", "uj", "nd", "bdl") for cell in column[places.rows]], bool)
            if count := int((marked & ~below).sum()):
                message = (
                    f"{name} marks {counted(count, 'row')} as below a limit, and {field} was taken as measured there. "
                )
                notify(
                    "qualifier-ignored",
                    f'{message}If it belongs to {field}, give `nondetect="{name}"`.',
                    count,
                    serious=True,
                )


def _is_level(measured: Floats, limits: Floats) -> bool:
    """Half a limit means something for an amount, and nothing for a head or a temperature, whose 0 is no end."""
    known = np.append(measured, limits)
    return len(measured) > 2 and bool(np.mean(measured < 0) > 0.05 or np.ptp(known) < known.min() / 2)


def reported_numbers(
    layer: Layer,
    field: str,
    decimal: str | None,
    most_trace: float = MOST_TRACE,
    place_of: Callable[[int], str] | None = None,
) -> tuple[Floats, Flags, Flags]:
    """A column as laboratories and observers write it: the numbers, and which are only upper or lower bounds."""
    column, flags = layer.columns[field], np.zeros((4, layer.size), bool)
    values, unreadable = parse_numbers(column, field, decimal, beside_commas=layer.decimal_comma)
    if unreadable.any():
        column = column.copy()
        for row in np.flatnonzero(unreadable):
            for own, pattern in zip(flags, (_BELOW, _ABOVE, _QUALIFIED, _TRACE), strict=True):
                if match := pattern.fullmatch(str(column[row])):
                    own[row], column[row] = True, next(filter(None, match.groupdict().values()), None)
                    break
            else:
                if place_of:
                    raise InputError(
                        f"{layer.name} holds text at {place_of(int(row))}: {str(column[row])[:30]!r}. Replace it with a number, or leave it empty."
                    )
        values = numeric_field(replace(layer, columns={**layer.columns, field: column}), field, decimal)
    notify_about(
        "qualified", flags[2].sum(), "value", f"Took <count> of {field} with a qualifier such as J as measured."
    )
    if flags[3].any():
        values[flags[3]] = trace = min(most_trace, float(np.min(values[values > 0], initial=np.inf)) / 2)
        notify_about("trace", flags[3].sum(), "trace", f"Took <count> of {field} as {trace:g}.")
    return values, flags[0], flags[1]


def _error_variances(places: Places, given: float | str | None, values: Floats) -> Floats:
    error = np.zeros(len(places)) if given is None else number_or_field(places, given)
    # A line is exact unless it has that field too.
    error[np.isnan(error) & (places.rows >= (places.layer.measured_rows or np.inf))] = 0
    if (wrong := ~(error >= 0) & np.isfinite(values)).any():
        raise InputError(
            f"`error_variance` is negative or empty at {counted(int(wrong.sum()), 'sample')} ({listed(places.labels()[wrong])}). "
            "It is the square of a standard error: give 0 for an exact value, and more for an uncertain one."
        )
    return error


def number_or_field(places: Places, given: float | str) -> Floats:
    name = getattr(given, "name", given)
    return np.full(len(places), given) if isinstance(given, float) else places.numbers(str(name).removeprefix("field="))


def coded(column: Array, known: tuple[str, ...] = ()) -> tuple[Floats, tuple[str, ...]]:
    """The number of each cell's name, NaN where it is empty, and the names: the known ones, then the new in order."""
    texts = [
        None if (is_empty(cell) and folded(cell) not in ("none", "nil")) or cell is None else text_of(cell)
        for cell in column.tolist()
    ]
    variants = {folded(text): text for text in sorted(filter(None, set(texts)), reverse=True)}
    old = set(map(folded, known))
    new = [text for key, text in variants.items() if key not in old]
    names = (*known, *sorted(new, key=lambda text: (float(text) if text.isdecimal() else np.inf, folded(text))))
    numbers = {folded(name): number for number, name in enumerate(names)}
    return np.array([np.nan if text is None else numbers[folded(text)] for text in texts], float), names


def _flags(places: Places, field: str) -> tuple[Flags, Flags]:
    """Which values are marked as below their bound, and which as above it."""
    column = places.layer.columns[find_field(places.layer, field)][places.rows]
    words = ["0" if is_empty(cell) else folded(text_of(cell)) for cell in column.tolist()]
    if odd := sorted(set(words) - _FLAGGED - _FLAGGED_ABOVE - _UNFLAGGED):
        raise InputError(
            f"Cannot tell whether {listed(map(repr, odd), 3)} in the field {field!r} marks a non-detect. "
            "Use 1, yes or < for one, > for a value above its bound, and 0, no or nothing for a measured value."
        )
    return np.isin(words, list(_FLAGGED)), np.isin(words, list(_FLAGGED_ABOVE))


def as_directions(found: Measurements, field: str, period: float) -> Measurements:
    if found.categories or np.isfinite(found.limits).any() or np.isfinite(found.floors).any():
        raise OptionError(
            f"With `period`, {field} must hold plain numbers, without categories or bounds. Leave it out."
        )
    if (largest := np.abs(found.values).max()) > 1.02 * period:
        raise InputError(
            f"{field} reaches {largest:g}, beyond its `period` of {period:g}. Check its units, and drop codes for calm or variable wind."
        )
    if period > 20 and 1 < largest <= 2 * np.pi:
        notify("radians", f"{field} stays within 2π. If it is in radians, give `period=6.283185`.")
    return replace(found, values=found.values % period)

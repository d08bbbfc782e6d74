"""A long or a wide table of readings, as values by step and station."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError, OptionError, counted, listed
from ..feedback import notify, notify_about
from ..inputs.dates import parse_dates
from ..inputs.fields import find_field, folded, ids_of, numeric_field
from ..inputs.measurements import MOST_TRACE, reported_numbers, without_round_off
from ..inputs.numbers import looks_numeric, nodata_codes
from ..inputs.selection import check_repeats, is_quantity
from ..inputs.units import stated_unit, unit_factors
from ..options.series import SeriesOptions
from ..space.arrays import Array, Flags, Floats, Ints
from ..space.protocols import Layer
from .aggregation import aggregated, coarser_step
from .time_columns import by_period, joined_dates, time_columns
from .timeline import MOST_READINGS, Timeline, lay_steps, texts_of
from .units import water


@dataclass(frozen=True, eq=False)
class Readings:
    name: str
    timeline: Timeline
    # As (step, station), with NaN for a gap.
    values: Floats


def read_readings(table: Layer, ids: list[str], id_field: str, options: SeriesOptions) -> Readings:
    """A column for each of the ids. A table is long if one of its columns holds them."""
    if not table.size:
        raise InputError(f"{table.name} has no rows of readings. Check the file, and its sheet.")
    if options.time is None and (long := by_period(table, _id_column(table, list(table.columns), ids, id_field))):
        table = replace(
            long, columns={options.value or key if key == "value" else key: one for key, one in long.columns.items()}
        )
    dated = time_columns(table, options.time)
    others, dates = [name for name in table.columns if name not in dated], joined_dates(table, dated)
    if (id_column := _id_column(table, others, ids, id_field)) is not None:
        name = _value_column(table, [one for one in others if one != id_column], options.value)
        titles, which = np.unique(ids_of(table.columns[id_column]), return_inverse=True)
        station = _stations(list(titles), ids, table.name, options)[which]
        timestamps, zone = parse_dates(
            dates, f"{dated[0]!r} of {table.name}", options.date_order, options.time_zone, which
        )
        check_repeats(
            replace(table, columns={one: table.columns[one] for one in others if is_quantity(one)}),
            np.arange(table.size),
            np.column_stack([which, timestamps.astype(np.int64)]),
            (name,),
            "step",
        )
        values = _values(table, name, options, lambda row: f"{titles[which[row]]} on {dates[row]}")
    else:
        stations = set(map(_unpadded, ids))
        others = [one for one in others if _unpadded(one) in stations or _has_numbers(table.columns[one])] or others
        name, known = options.value or "value", _stations(others, ids, table.name, options)
        others, known = [one for one, at in zip(others, known, strict=True) if at >= 0], known[known >= 0]
        timestamps, zone = parse_dates(dates, f"{dated[0]!r} of {table.name}", options.date_order, options.time_zone)
        # One column of all cells, so that any of them can decide the decimal mark.
        cells = np.concatenate([table.columns[one] for one in others])
        station, timestamps = np.repeat(known, table.size), np.tile(timestamps, len(others))
        whole = Layer(table.name, len(cells), {name: cells}, decimal_comma=table.decimal_comma)
        values = _values(
            whole, name, options, lambda row: f"the column {others[row // table.size]} on {dates[row % table.size]}"
        )
    values = _without_codes(np.where(station >= 0, values, np.nan), name, options)
    if undated := int((np.isnat(timestamps) & np.isfinite(values)).sum()):
        notify("undated", f"Dropped {counted(undated, 'reading')} of {table.name} without a date.", undated)
    # A row without a value still says that its step belongs to the series.
    kept = ~np.isnat(timestamps) & (station >= 0)
    if not np.isfinite(values[kept]).any():
        raise InputError(f"{table.name} has no dated value of {name} for any station. Check `time` and `value`.")
    if coarser := coarser_step(timestamps[kept], station[kept], options):
        kept &= np.isfinite(values)
        distinct, at = np.unique(timestamps[kept], return_inverse=True)
        cell, values = _one_each(at * len(ids) + station[kept], values[kept], distinct, ids, options)
        timeline, table_values = aggregated(
            distinct[cell // len(ids)], cell % len(ids), values, coarser, options, len(ids)
        )
        return Readings(name, replace(timeline, zone=zone), table_values)
    any_dates = options.across_time
    steps, step, index = lay_steps(
        timestamps[kept], None if any_dates else options.step, table.name, any_dates=any_dates
    )
    if len(steps) * len(ids) > MOST_READINGS:
        raise InputError(
            f"{len(steps):,} steps of {len(ids):,} stations are over the limit of {MOST_READINGS:,}. Split the table."
        )
    cell, values = index * len(ids) + station[kept], values[kept]
    cell, values = _one_each(cell[np.isfinite(values)], values[np.isfinite(values)], steps, ids, options)
    table_values = np.full((len(steps), len(ids)), np.nan)
    table_values.flat[cell] = values
    return Readings(name, Timeline(steps, step, options.stamp, zone), table_values)


def _values(table: Layer, name: str, options: SeriesOptions, place_of: Callable[[int], str]) -> Floats:
    """A bound counts as half its limit, or as its floor."""
    own, told = water(stated_unit(name)), water(options.units or "")
    if own and told and (own[0] != told[0] or (own[1] and told[1] and own[1] != told[1])):
        raise OptionError(
            f"The header of {table.name} says {name}, and `units` says {options.units}. "
            f'Give `units="{stated_unit(name).replace(" ", "")}"`, or correct the header.'
        )
    if table.columns[name].dtype == object and not _has_numbers(table.columns[name]):
        return numeric_field(table, name, options.decimal)
    values, below, above = reported_numbers(
        table, name, options.decimal, MOST_TRACE / (told[0] if told else 1), place_of
    )
    if (unknown := below & np.isnan(values)).any():
        raise InputError(
            f"{table.name} has a non-detect without a limit, at {place_of(int(unknown.argmax()))}. Write it as <0.05, or leave it empty."
        )
    message = f"A series cannot use bounds, so <count> of {name} were replaced: a non-detect by half its limit, and any other by the bound."
    notify_about("substituted", (below | above).sum(), "reading", message, serious=(below | above).mean() > 0.1)
    factors = unit_factors(table, name, np.arange(table.size), np.isfinite(values))
    return np.where(below, values / 2, values) * np.where(nodata_codes(values), 1.0, factors)


def _id_column(table: Layer, names: list[str], ids: list[str], id_field: str) -> str | None:
    if same := [name for name in names if folded(name) == folded(id_field)]:
        return same[0]
    known = set(map(_unpadded, ids))
    if any(_unpadded(name) in known for name in names):
        return None
    shares = {
        name: np.mean([_unpadded(one) in known for one in ids_of(table.columns[name][:1000])] or [False])
        for name in names
    }
    return next((name for name, share in shares.items() if share > 0.5), None)


def _value_column(table: Layer, names: list[str], given: str | None) -> str:
    if given is not None:
        return find_field(table, given)
    names = [one for one in names if _has_numbers(table.columns[one])] or names
    if len(names) != 1:
        raise OptionError(
            f"Say which column of {table.name} has the values, with `value`: {listed(names, 40) or 'it has none'}."
        )
    return names[0]


def _has_numbers(column: Array) -> bool:
    """A column of remarks has none, and so holds no reading."""
    return any(map(looks_numeric, column.tolist()))


def _stations(titles: list[str], ids: list[str], name: str, options: SeriesOptions) -> Ints:
    """The station of each title, or -1. Letter case and leading zeros count only where they tell two stations apart."""
    alike = Counter(map(folded, ids))
    loose = {folded(one): number for number, one in enumerate(ids) if alike[folded(one)] == 1}
    exact = {one: number for number, one in enumerate(ids)}
    found = np.array([exact.get(title.strip(), loose.get(folded(title), -1)) for title in titles], np.int64)
    bare = {_unpadded(one): number for number, one in enumerate(ids)}
    if len(bare) == len(ids) and len(set(map(_unpadded, titles))) == len(titles):
        padded = [at for at in np.flatnonzero(found < 0) if _unpadded(titles[at]) in bare]
        found[padded] = [bare[_unpadded(titles[at])] for at in padded]
        notify_about(
            "ids-padded",
            [titles[at] for at in padded],
            "id",
            "Matched <count> to stations whatever their leading zeros (<ids>).",
        )
    unknown = [str(title) or "(empty)" for title, at in zip(titles, found, strict=True) if at < 0]
    if len(unknown) == len(titles) or (unknown and not options.skip_unknown):
        zeros = {one.lstrip("0") for one in unknown} & {one.lstrip("0") for one in ids}
        hint = " These differ only by leading zeros, without which two ids would be alike." * bool(zeros)
        remedy = (
            "Name the stations' field with `id`"
            if len(unknown) == len(titles)
            else "Drop them with `skip_unknown=True`"
        )
        raise InputError(
            f"{name} has {counted(unknown, 'id')} that no station has ({listed(unknown)}); the stations have {listed(ids, 4)}."
            f"{hint} {remedy}, or correct them."
        )
    notify_about("unknown-ids", unknown, "id", "Dropped the readings of <count> that no station has (<ids>).")
    return found


def _without_codes(values: Floats, name: str, options: SeriesOptions) -> Floats:
    def dropped(codes: Flags, ending: str) -> None:
        if codes.any():
            shown = listed(f"{one:g}" for one in np.unique(values[codes]))
            notify(
                "nodata-code",
                f"Dropped {counted(int(codes.sum()), 'reading')} of {name} with {shown}{ending}",
                codes.sum(),
            )
            values[codes] = np.nan

    for code in options.nodata:
        dropped(np.isclose(values, code, rtol=1e-6, atol=0), ", as told.")
    dropped(nodata_codes(values), ", a usual code for no data. Name any other code with `nodata`.")
    values = without_round_off(values, name)
    if options.variable == "precipitation" and (negative := values[values < 0]).size:
        raise InputError(
            f"{name} is precipitation, but has {counted(negative, 'negative value')} ({listed(f'{one:g}' for one in np.unique(negative))}). "
            "If they mean no reading, name them with `nodata`; if a trace, make them 0."
        )
    return values


def _one_each(
    cell: Ints, values: Floats, timestamps: Array, ids: list[str], options: SeriesOptions
) -> tuple[Ints, Floats]:
    """The distinct cells of the table (timestamp, station), and one value for each."""
    distinct, first, which, counts = np.unique(cell, return_index=True, return_inverse=True, return_counts=True)
    kept = values[first]
    conflicts = np.unique(cell[values != kept[which]])
    if len(conflicts):
        steps, stations = np.divmod(conflicts[:9], len(ids))
        cases = listed(
            (f"{ids[one]} on {text}" for one, text in zip(stations, texts_of(timestamps[steps]), strict=True)), 4
        )
        problem = f"{counted(conflicts, 'case')} of a station with different readings for one step ({cases})"
        if not options.duplicates:
            raise InputError(
                f"Found {problem}. Correct them, choose among them with `where`, or keep their mean, first or last with `duplicates`."
            )
        notify("duplicates", f"Kept the {options.duplicates} in {problem}.", len(conflicts))
        if options.duplicates == "mean":
            kept = np.bincount(which, values) / counts
        elif options.duplicates == "last":
            kept = values[::-1][np.unique(cell[::-1], return_index=True)[1]]
    elif repeats := len(cell) - len(distinct):
        notify("duplicates", f"Dropped {counted(repeats, 'reading')} that only repeat another.", repeats)
    return distinct, kept


def _unpadded(name: str) -> str:
    return re.sub(r"^0+(?=\d+$)", "", folded(name))

"""The report's section on what the auxiliary maps add."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import groupby
from typing import Any

from ..errors import listed, number
from ..prediction.effects import without_clear_effect
from ..prediction.model import FittedModel
from .figures import BLUE, GREY, literal, tidy
from .markup import Markup, table, tag
from .method_sections import drift_effect
from .sections import figure_of

_Z90 = 1.645
_MOST_PLOTTED = 25


def effects_section(model: FittedModel, rows: list[dict[str, Any]]) -> Iterator[Markup]:
    survey, useless = model.survey, without_clear_effect(rows)
    yield tag(
        "p", "Each effect is for a typical place, with all else the same. It shows what goes together, and not a cause."
    )
    drift_rows = [row for row in rows if not row["level"]]
    slopes = [
        (
            row["source"],
            drift_effect(
                survey.field, {**row, "name": source.name, "unit": source.unit, "coefficient": row["effect"]}, values
            ),
        )
        for row, source, values in zip(drift_rows, survey.covariates.drift, survey.samples.drift.T, strict=False)
        if row["source"] not in useless
    ]
    if slopes:
        yield table(("Drift", "Effect (± standard error)"), slopes)
    if axis := model.parameters.drift_axis:
        name = survey.covariates.drift[axis.drift].name
        yield tag(
            "p",
            f"The effect of {name} bends, or differs by region, so the table has only its overall slope. "
            f"The model counts the step from its lowest to its highest value as a distance of {number(axis.length)} {survey.frame.unit}. "
            f"With that distance its variogram is {model.parameters.variograms[0]}. The one plotted below is without it.",
        )
    for source, group in groupby((row for row in rows if row["level"]), key=lambda row: row["source"]):
        if source not in useless:
            yield from _class_effects(source, sorted(group, key=lambda row: row["effect"]), survey.field)
    for source in useless[:_MOST_PLOTTED]:
        yield tag("p", f"{source} did not help: its effect cannot be told from none.", class_="no-effect")
    if rest := useless[_MOST_PLOTTED:]:
        yield tag("p", f"Nor did {len(rest)} more ({listed(rest)}).", class_="no-effect")


def _class_effects(source: str, rows: list[dict[str, Any]], field: str) -> Iterator[Markup]:
    largest = sorted(rows, key=lambda row: -abs(row["effect"]))[:_MOST_PLOTTED]
    caption = f"By how much {field} in each class differs from the samples' mean, with its 90% interval."
    yield figure_of(partial(_plot, rows=[row for row in rows if row in largest], title=source, field=field), caption)
    cells = [
        (row["level"], f"{row['samples']:,}", number(row["effect"]), number(_Z90 * row["standard_error"], 2))
        for row in reversed(rows)
    ]
    yield table((f"Class of {source}", "Samples", "Effect", "± for 90%"), cells)


def _plot(axes: Any, rows: list[dict[str, Any]], title: str, field: str) -> None:
    places = range(len(rows))
    margins = [_Z90 * row["standard_error"] for row in rows]
    axes.axvline(0, color=GREY, linewidth=1)
    axes.errorbar([row["effect"] for row in rows], places, xerr=margins, fmt="o", color=BLUE, capsize=3)
    axes.set_yticks(places, [literal(row["level"][:24]) for row in rows])
    axes.figure.subplots_adjust(left=0.36)
    tidy(axes, f"Effect on {field}", "", title)

"""The drift that the parameters ask for: rasters, a trend and the indicators of classes."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ..errors import InputError
from ..feedback import notify_about
from ..inputs.survey import Survey
from ..kriging.areal import Areas
from ..kriging.drift import Drift, require_varying
from ..kriging.kriging import Kriging
from ..space.arrays import Flags, Floats, Ints
from ..space.samples import Sites
from .class_statistics import ClassStatistics
from .legend import Axis, Legend
from .parameters import Parameters
from .scale import on_scale

_Sites = TypeVar("_Sites", bound=Sites)
# A class's effect is one number, so it needs fewer samples than a class's variance does.
_FEWEST_AS_DRIFT = 5


def class_axes(survey: Survey, parameters: Parameters, *, cut: bool = False) -> list[Axis]:
    """The classes of each map. Only with `cut` may a map be continuous."""
    for source in survey.covariates.classes:
        if source.continuous and not cut:
            raise InputError(
                f"{source.name} has fractions or hundreds of distinct values, so it is no class map. "
                'Give it as `drift`, reclassify it, or use `method="markov-bayes"`, which cuts it into classes.'
            )
    maps = zip(survey.covariates.classes, survey.samples.classes.T, strict=True)
    return [Axis.of(source, sampled, parameters.class_groups, parameters.class_parents) for source, sampled in maps]


class Contrast(NamedTuple):
    """An effect as a weighted sum of the drift's coefficients. `level` is a class's name, and empty for a drift."""

    source: str
    level: str
    samples: int
    weights: Floats


class Design:
    """For the `values` that will be kriged."""

    def __init__(self, survey: Survey, parameters: Parameters, values: Floats) -> None:
        samples = survey.samples
        self._effects: list[tuple[ClassStatistics, Floats]] = []
        self._rasters = survey.covariates.drift[: parameters.drift_count] if "drift" in parameters.as_drift else ()
        self._regression: tuple[Drift, Floats] | None = None
        self._axis = parameters.drift_axis
        self.raster_count = len(self._rasters)
        names = [source.name for source in self._rasters]
        shrinks = bool(parameters.effect_spreads)
        sources = list(range(len(names)))
        known = np.column_stack([np.ones(len(samples)), samples.drift[:, : len(names)]])
        for number, axis in enumerate(class_axes(survey, parameters) if "classes" in parameters.as_drift else ()):
            legend = Legend([axis], samples.classes[:, [number]])
            # Classes that were merged by their values would flatter every validation.
            fewest = 1 if shrinks else parameters.min_class_size or _FEWEST_AS_DRIFT
            statistics = ClassStatistics(legend, (values - values.mean())[None], fewest, blind=parameters.revised)
            statistics.announce()
            table: Floats
            if shrinks:
                # Every class has an effect of its own, and so have those without samples.
                table, levels = np.eye(len(legend) + 1), [*legend.names, "other classes"]
            else:
                table, known = _independent(statistics, known)
                levels = [legend.names[np.argmax(column[:-1])] for column in table.T]
            self._effects.append((statistics, table))
            names += [f"{level} in {axis.title}" for level in levels]
            sources += [self.raster_count + number] * len(levels)
        # For each column of the drift, the number of its raster or class map.
        self.sources: Ints = np.array(sources, np.int64)
        for name, column in zip(names[: self.raster_count], samples.drift.T, strict=False):
            require_varying(name, column)
        priors = tuple(parameters.effect_spreads[source] for source in sources) if shrinks else ()
        self.samples = self.sites(samples).changed(values=values)
        self.drift = Drift.of(
            self.samples,
            known_mean=survey.covariates.mean is not None,
            order=parameters.trend,
            names=tuple(names),
            priors=priors,
        )
        if parameters.drift_as_mean and (names or parameters.trend):
            root = 1 / np.sqrt((values.var() or 1.0) + samples.error)
            slopes = np.linalg.lstsq((self.drift.basis(self.samples) * root).T, values * root, rcond=None)[0]
            self._regression = self.drift, slopes
            self.samples = self.sites(samples).changed(values=values)
            self.drift = Drift.of(self.samples)

    @classmethod
    def on_scale(cls, survey: Survey, parameters: Parameters) -> Design:
        scaled = on_scale(survey, parameters)
        return cls(scaled, parameters, scaled.samples.values)

    def sites(self, sites: _Sites) -> _Sites:
        """The sites, with this design's columns as their drift, or its regression as their mean."""
        columns = [
            table[one.legend.index(sites.classes[:, [number]])] for number, (one, table) in enumerate(self._effects)
        ]
        own = sites.drift[:, : self.raster_count]
        sites = sites.changed(drift=np.hstack([own, *columns]) if columns else own)
        if self._axis:
            sites = replace(sites, coordinates=self._axis.lifted(sites.coordinates, own))
        if self._regression is None:
            return sites
        return sites.changed(drift=own[:, :0], mean=self._regression[1] @ self._regression[0].basis(sites))

    @property
    def has_axis(self) -> bool:
        return self._axis is not None

    def in_plane(self) -> Design:
        """Return the design without a drift as distance."""
        design = copy.copy(self)
        if self._axis:
            design._axis = None
            design.samples = replace(self.samples, coordinates=self.samples.coordinates[:, :-1])
        return design

    def averages(self, areas: Areas) -> Floats:
        """The known mean and the drifts, averaged over each area."""
        sites = self.sites(areas.sites)
        return areas.shares @ np.column_stack([sites.mean, sites.drift])

    def areas(self, areas: Areas, averages: Floats | None) -> Areas:
        """`averages` come from finer points, and each area's own are shifted to agree with them."""
        sites = self.sites(areas.sites)
        if averages is not None:
            shift = (areas.shares > 0).T @ (averages - self.averages(areas))
            sites = sites.changed(mean=sites.mean + shift[:, 0], drift=sites.drift + shift[:, 1:])
        return replace(areas, sites=sites)

    def unsampled(self, sites: Sites) -> Flags:
        """Where a class has no samples, and so gets the average effect."""
        found = np.zeros(len(sites), bool)
        for number, (one, _) in enumerate(self._effects):
            found |= one.legend.index(sites.classes[:, [number]]) == len(one.legend)
        return found

    def contrasts(self) -> Iterator[list[Contrast]]:
        """Yield for each source its effects: a drift's slope, or each class's difference from the samples' mean."""
        columns = np.eye(len(self.sources))
        for number, source in enumerate(self._rasters):
            yield [Contrast(source.name, "", len(self.samples), columns[number])]
        for number, (statistics, table) in enumerate(self._effects, self.raster_count):
            legend = statistics.legend
            departures = (table - table[legend.of_samples].mean(axis=0)) @ columns[self.sources == number]
            classes = zip(legend.names, np.bincount(legend.of_samples), departures, strict=False)
            yield [Contrast(legend.axes[0].title, name, int(count), weights) for name, count, weights in classes]

    def details(self, kriging: Kriging, measured: Floats, *, coefficients: bool = True) -> dict[str, Any]:
        """The drift's coefficients and the class table, for the summary."""
        found = zip(self._rasters if coefficients else (), *kriging.coefficients(), strict=False)
        has_trend = (
            coefficients and kriging.drift.order and kriging.variogram._variables == 1 and not kriging.variogram._order
        )
        return {
            "trend_coefficients": [
                {"term": name, "coefficient": slope, "standard_error": error if error == error else None}
                for name, slope, error in (kriging.trend_terms() if has_trend else ())
            ],
            "drift": [
                {"name": source.name, "unit": source.unit, "coefficient": float(slope), "standard_error": float(error)}
                for source, slope, error in found
            ],
            "classes": [
                {"map": one.legend.axes[0].title, **row} for one, _ in self._effects for row in one.table(measured)
            ],
        }


def _independent(statistics: ClassStatistics, known: Floats) -> tuple[Floats, Floats]:
    """The indicators (class, column) that add something to the known columns, and the columns known after that.

    A last row, for a class without samples, has the shares of the sampled ones.
    """
    legend = statistics.legend
    sizes = np.bincount(statistics.group[legend.of_samples], minlength=len(legend))
    columns, redundant = [], []
    # The commonest class is the reference, which the constant stands for.
    for leader in np.argsort(-sizes, kind="stable")[1 : np.count_nonzero(sizes)]:
        indicator = (statistics.group == leader).astype(float)
        sampled = indicator[legend.of_samples]
        left = sampled - known @ np.linalg.lstsq(known, sampled, rcond=None)[0]
        if left.std() > 0.02 * sampled.std():
            columns.append(np.append(indicator, sampled.mean()))
            known = np.column_stack([known, sampled])
        else:
            redundant.append(legend.names[leader])
    message = f"Left out <count> of {legend.axes[0].title} that the other drifts already tell apart: <ids>."
    notify_about("classes-redundant", redundant, "class", message)
    return np.reshape(columns, (-1, len(legend) + 1)).T, known

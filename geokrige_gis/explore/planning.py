"""Where to measure next, and which samples the map would miss least."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..errors import InputError, OptionError, counted, number
from ..feedback import notify
from ..inputs.places import Places, open_layer
from ..inputs.survey import Survey
from ..kriging.planning import Network
from ..options.explore import PlanOptions
from ..options.maps import ProductOptions, TargetOptions
from ..prediction.layout import lattice_in
from ..prediction.model import FittedModel
from ..prediction.products import thresholds_and_levels
from ..prediction.targets import read_targets, sites_at
from ..space.arrays import Array, Floats
from ..space.crs import Crs
from ..space.protocols import reproject
from ..space.samples import Sites
from ..threads import one_blas_thread

MOST_SITES, MOST_SAMPLES, MOST_CANDIDATES = 200, 5000, 10_000
# The mean variance is taken at so many places, however many cells a map of them has; and at so many for each new site.
_PLACES, _PLACES_PER_SITE = 2000, 20


@dataclass(frozen=True, eq=False)
class Plan:
    survey: Survey
    adds: bool
    labels: Array
    positions: Floats
    crs: Crs | None
    # The mean kriging variance at first, and then after each site.
    variances: Floats

    @property
    def change(self) -> Floats:
        """As a share of the first variance: what was gained, or lost."""
        return np.abs(self.variances / self.variances[0] - 1)

    def columns(self) -> dict[str, Array]:
        ranked = {"rank": np.arange(1, len(self.labels) + 1), "id": self.labels, "mean_variance": self.variances[1:]}
        return {**ranked, "gain" if self.adds else "loss": self.change[1:]}

    def in_words(self) -> str:
        sites, first, last = len(self.labels), number(self.variances[0]), number(self.variances[-1])
        subject = f"With {counted(sites, 'new site')}" if self.adds else f"Without {counted(sites, 'sample')}"
        return f"{subject}, the mean kriging variance {'falls' if self.adds else 'rises'} by {self.change[-1]:.1%}, from {first} to {last}."


def next_samples(model: FittedModel, count: int, options: PlanOptions) -> Plan:
    survey = model.survey
    _require_count(count, MOST_SITES)
    with one_blas_thread():
        network, places, sites = _network(model, options, max(_PLACES, _PLACES_PER_SITE * count))
        if options.candidates is not None:
            places = read_targets(
                survey, model.options, open_layer(survey.gis, options.candidates, None), TargetOptions()
            )
            places, sites = _usable(survey, places)
            if not count <= len(places) <= MOST_CANDIDATES:
                raise OptionError(
                    f"`candidates` has {counted(places, 'usable point')}. Give from {count} to {MOST_CANDIDATES:,}."
                )
        if count > len(places):
            raise OptionError(
                f"The `mask` has room for {counted(places, 'site')} with all auxiliary data. Ask for fewer."
            )
        chosen, variances = network.best(model.predictor.design.sites(sites), count)
    taken = places.take(chosen)
    labels = np.arange(1, count + 1) if options.candidates is None else taken.labels()
    x, y = reproject(survey.gis, taken.crs or survey.frame.crs, survey.frame.crs, taken.x, taken.y)
    return Plan(survey, True, labels, np.column_stack([x, y]), survey.frame.crs, np.append(network.variance, variances))


def least_useful(model: FittedModel, count: int, options: PlanOptions) -> Plan:
    survey, kriging = model.survey, model.predictor.kriging
    if options.candidates is not None:
        raise OptionError("`candidates` are sites to add, and would be ignored here. Leave them out.")
    _require_count(count, min(MOST_SITES, len(survey.samples) - kriging.drift.fixed_count - 1))
    with one_blas_thread():
        network = _network(model, options, _PLACES)[0]
        gone, variances = network.spare(count)
    samples = survey.samples.take(gone)
    return Plan(
        survey, False, samples.labels, samples.positions, survey.frame.crs, np.append(network.variance, variances)
    )


def _require_count(count: int, most: int) -> None:
    if isinstance(count, bool) or not isinstance(count, int | np.integer) or not 1 <= count <= most:
        raise OptionError(f"The number of sites is a whole number from 1 to {most} here, not {count!r}.")


def _network(model: FittedModel, options: PlanOptions, count: int) -> tuple[Network, Places, Sites]:
    survey, kriging = model.survey, model.predictor.kriging
    if survey.z:
        raise OptionError("A plan is for a map in two dimensions. Fit one layer without `z`, chosen with `where`.")
    if len(survey.samples) > MOST_SAMPLES:
        raise OptionError(
            f"A plan takes {MOST_SAMPLES:,} samples at most. Fit a part of the region, chosen with `where`."
        )
    if not kriging.variogram._continuous or kriging.variogram.nugget > 0.95 * kriging.variogram.sill:
        if not kriging.variogram.sill:
            raise OptionError("The samples do not vary, so no site is worth more than another. Give a `variogram`.")
        notify(
            "plan-on-noise", "The variogram is nearly all nugget, so it hardly matters where samples lie.", serious=True
        )
    if survey.secondary:
        notify("plan-primary", f"The plan counts the samples of {survey.field} alone, and not the other variables.")
    if model.parameters.transformation or model.parameters.thresholds or survey.categories or survey.period:
        notify("plan-scale", "The plan's variances are on the scale that is kriged, not in the units of the values.")
    places, sites = _usable(survey, lattice_in(survey, "hull" if options.mask is None else options.mask, count))
    weights = np.ones(len(sites))
    if thresholds := thresholds_and_levels(ProductOptions(exceed=options.exceed), survey.categories)[0]:
        found = model.with_thresholds(thresholds).predict(sites)
        above = np.nan_to_num([found.exceedance(one) for one in thresholds])
        weights = (above * (1 - above)).sum(axis=0)
        if weights.max() < 1e-6:
            raise OptionError(
                "Nowhere is there doubt about that threshold. Leave `exceed` out, or give one within the values."
            )
    return Network(kriging, model.predictor.design.sites(sites), weights), places, sites


def _usable(survey: Survey, places: Places) -> tuple[Places, Sites]:
    sites, known = sites_at(survey, places)
    if not known.any():
        raise InputError(
            f"No place of {places.layer.name} has a value of every auxiliary source. Check that they overlap."
        )
    return places.take(known), sites.take(known)

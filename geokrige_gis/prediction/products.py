"""What a prediction gives: named layers of bands, and counts of what deserves a notice."""

from __future__ import annotations

import colorsys
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from ..errors import OptionError, listed
from ..feedback import notify, recording
from ..kriging.distributions import Distribution
from ..kriging.marginal import Marginal
from ..methods.diagnosis import is_named_percentage
from ..methods.indicator import require_known
from ..methods.linear import LinearPredictor
from ..options.maps import MapOptions, ProductOptions
from ..space.arrays import Floats
from ..space.protocols import RasterLayout
from ..space.samples import Sites
from ..threads import one_blas_thread
from ..variogram.term import number_text
from .checks import CheckedSites, tally_of, value_marks
from .means import has_textbook_means
from .model import FittedModel

MOST_BANDS = 200
# The mean misleads if it is this many times the median, at this share of so many held-out samples.
_MULTIPLE, _GOOD_PART, _CHECKED = 2, 0.2, 500

Layers = dict[str, Floats]


@dataclass(frozen=True, eq=False)
class Products:
    model: FittedModel
    thresholds: tuple[float, ...]
    levels: tuple[float, ...]
    components: bool
    # The z of each map, for a model in three dimensions.
    heights: tuple[float, ...] = ()
    standard_error: bool = False
    median: bool = False

    @classmethod
    def of(cls, model: FittedModel, options: ProductOptions) -> Products:
        thresholds, levels = thresholds_and_levels(options, model.survey.categories)
        check_thresholds(model, thresholds)
        if thresholds and model.survey.period:
            raise OptionError(
                "No direction is above another, so `exceed` has no meaning with `period`. Ask for `quantiles` about the prediction."
            )
        if options.components and (not model.method.has_components or model.survey.period):
            raise OptionError(
                '`components` are those of `method="external-drift"`, universal or residual kriging, without `period`.'
            )
        heights = tuple(dict.fromkeys(getattr(options, "levels", ())))
        if isinstance(options, MapOptions) and bool(heights) != bool(model.survey.z):
            raise OptionError(
                "`levels` and `z` go together: a model in three dimensions is mapped at levels, and no other is."
            )
        if heights and (model.survey.categories or len(heights) * (2 + len(thresholds) + len(levels)) > 5 * MOST_BANDS):
            raise OptionError(
                f"`levels` make at most {5 * MOST_BANDS:,} bands, and none of categories. Predict at points."
            )
        if levels:
            _note_floor(model)
        model = model.with_thresholds(thresholds)
        return cls(model, thresholds, levels, options.components, heights, options.standard_error, options.median)

    @property
    def layouts(self) -> dict[str, RasterLayout]:
        """The layers, with the name of each band. These are also the names of columns."""
        if categories := self.model.survey.categories:
            return category_layouts(categories)
        bands = {
            **value_bands("prediction", self.thresholds, self.levels, self.median),
            "standard_error": ("standard_error",) * self.standard_error,
            **{name: (name,) * self.components for name in ("trend", "residual")},
        }
        return {name: at_levels(RasterLayout(names), self.heights) for name, names in bands.items() if names}

    @property
    def band_axes(self) -> dict[str, tuple[str, tuple[Any, ...]]]:
        return band_axes(self.thresholds, self.levels, self.model.survey.categories)

    def columns(self, layers: Layers) -> dict[str, Floats]:
        return {
            band: values
            for name, layout in self.layouts.items()
            for band, values in zip(layout.bands, layers[name], strict=True)
        }

    def compute(
        self, targets: CheckedSites, predict: Callable[[Sites], Distribution] | None = None
    ) -> tuple[Layers, Counter[str]]:
        """Each layer as (band, target), with NaN at the targets that get no value."""
        sites, predictor, period = targets.sites, self.model.predictor, self.model.survey.period
        if not len(sites):
            return {
                name: targets.spread(np.empty((len(one.bands), 0))) for name, one in self.layouts.items()
            }, targets.tally
        stack = [sites.at_level(z) for z in self.heights] or [sites]
        found = [(predict or self.model.predict)(one) for one in stack]
        trends = [cast(LinearPredictor, predictor).trend(one) for one in stack if self.components]
        bands = {
            "prediction": (one.mean for one in found),
            "median": (one.quantile(0.5) for one in found),
            "variance": (one.variance for one in found),
            "standard_error": (np.sqrt(one.variance) for one in found),
            "exceedance": (one.exceedance(threshold) for threshold in self.thresholds for one in found),
            "quantiles": (one.quantile(level) for level in self.levels for one in found),
            "trend": iter(trends),
            "residual": (one.mean - trend for one, trend in zip(found, trends, strict=True)),
            "category": (one.mean + 1 for one in found),
            "probability": iter(getattr(found[0], "probabilities", ())),
        }
        tally, measured = targets.tally.copy(), self.model.survey.samples.values
        for one in found:
            odd = {} if period else value_marks(one.mean[None], measured.min(), measured.max())
            tally += tally_of({**one.marks, **odd, "beyond-radius": np.isnan(one.mean)})
        if self.model.parameters.minimum is not None:
            del tally["negative"]
        layers = {name: np.array(list(bands[name]), float) for name in self.layouts}
        if period and "quantiles" in layers:
            layers["quantiles"] %= period
        if self._is_percentage and not period:
            tally["above-100"] = int(
                (np.vstack([layers["prediction"], *layers.get("quantiles", ())]) > 100).any(axis=0).sum()
            )
        return {name: targets.spread(layer) for name, layer in layers.items()}, tally

    @property
    def _is_percentage(self) -> bool:
        """By its name; or by values that fill much of 0 to 100, and stop there."""
        survey, values = self.model.survey, self.model.survey.samples.values
        likely = is_named_percentage(survey.field) or (values.min() < 50 and values.max() > 90)
        return bool(
            likely
            and not survey.categories
            and values.min() >= 0
            and values.max() <= 100
            and self.model.parameters.maximum is None
        )


def _note_floor(model: FittedModel) -> None:
    uncertainty = model.parameters.uncertainty
    if uncertainty and uncertainty.stops_at_zero and model.parameters.minimum is None and not model.parameters.hidden:
        message = f"The samples of {model.survey.field} crowd against 0, so its quantiles stop there."
        notify("stops-at-zero", message + " If it can be negative, give a negative `minimum`.")


def mean_misleads(model: FittedModel) -> bool:
    """Whether the mean is a multiple of the median on a good part of the map, so that it shows no typical value."""
    survey = model.survey
    if survey.categories or survey.period or survey.samples.values.min() < 0 or has_textbook_means(model):
        return False
    with recording(forward=False), one_blas_thread():
        distribution = model.hold_out(survey.hold_out(_CHECKED))
    median = distribution.quantile(0.5)
    return bool(np.mean((distribution.mean > _MULTIPLE * median) & (median >= 0)) > _GOOD_PART)


def thresholds_and_levels(
    options: ProductOptions, categories: Sequence[str]
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    thresholds, levels = (tuple(dict.fromkeys(values)) for values in (options.exceed, options.quantiles))
    for level in levels:
        if not 0 < level < 1:
            raise OptionError(f"`quantiles` are levels between 0 and 1, such as 0.95; not {level:g}.")
    if len(thresholds) + len(levels) > MOST_BANDS:
        raise OptionError(f"The limit is {MOST_BANDS} thresholds and quantiles in all. Ask for fewer.")
    if categories and (thresholds or levels or options.standard_error or options.median):
        raise OptionError(
            "Categories have no order, so `exceed`, `quantiles`, `median` and `standard_error` would be ignored. Leave them out."
        )
    return thresholds, levels


def check_thresholds(model: FittedModel, thresholds: tuple[float, ...]) -> None:
    """A distribution that is made from the samples' own knows nothing beyond them."""
    samples, parameters = model.survey.samples, model.parameters
    if not thresholds or not (parameters.thresholds or parameters.transformation == "normal-score"):
        return
    marginal = Marginal.of(samples.values, samples.limits)
    if parameters.thresholds:
        require_known(thresholds, marginal.floor)
    low, high = marginal.values[0], marginal.values[-1]
    if outside := [f"{one:g}" for one in thresholds if not low <= one < high]:
        notify(
            "threshold-outside-data",
            f"The samples, from {low:g} to {high:g}, all lie on one side of {listed(outside)}. This method knows no values "
            "beyond theirs, so it gives a probability of exactly 0 or 1 there, which overstates the certainty.",
            len(outside),
            serious=True,
        )


def value_bands(
    main: str, thresholds: tuple[float, ...], levels: tuple[float, ...], median: bool
) -> dict[str, tuple[str, ...]]:
    return {
        main: (main,),
        "median": ("median",) if median else (),
        "variance": ("variance",),
        "exceedance": tuple(f"exceed_{name_part(threshold)}" for threshold in thresholds),
        "quantiles": tuple(f"quantile_{name_part(level)}" for level in levels),
    }


def at_levels(layout: RasterLayout, heights: tuple[float, ...]) -> RasterLayout:
    """Each band once for each level. A GeoTIFF has a palette only with one band."""
    if not heights:
        return layout
    return RasterLayout(tuple(f"{band}_level_{name_part(z)}" for band in layout.bands for z in heights))


def category_layouts(categories: tuple[str, ...]) -> dict[str, RasterLayout]:
    bands = tuple(f"probability_{name}" for name in categories)
    return {"category": RasterLayout(("category",), palette(categories)), "probability": RasterLayout(bands)}


def band_axes(
    thresholds: tuple[float, ...], levels: tuple[float, ...], categories: tuple[str, ...]
) -> dict[str, tuple[str, tuple[Any, ...]]]:
    """For each layer with a band per something: the name of that dimension, and its values."""
    axes: dict[str, tuple[str, tuple[Any, ...]]] = {
        "exceedance": ("threshold", thresholds),
        "quantiles": ("quantile", levels),
        "probability": ("category_name", categories),
    }
    return {name: axis for name, axis in axes.items() if axis[1]}


def named(codes: Floats, categories: tuple[str, ...]) -> np.ndarray:
    """Codes count from 1, and NaN has no name."""
    return np.array([None, *categories])[np.nan_to_num(codes).astype(int)]


def palette(categories: Sequence[str]) -> tuple[tuple[str, tuple[int, int, int]], ...]:
    return tuple((name, _color(number)) for number, name in enumerate(categories))


def _color(number: int) -> tuple[int, int, int]:
    """Steps of the golden angle keep any number of hues apart."""
    red, green, blue = colorsys.hls_to_rgb((0.58 + 0.381966 * number) % 1, (0.5, 0.68, 0.4)[number % 3], 0.55)
    return round(255 * red), round(255 * green), round(255 * blue)


def name_part(value: float) -> str:
    """A number inside a name: 0.05 is 0p05, and -3 is m3."""
    text = np.format_float_positional(value + 0.0, trim="-") if 1e-12 < abs(value) < 1e16 else number_text(value + 0.0)
    return text.replace(".", "p").replace("-", "m").replace("+", "")

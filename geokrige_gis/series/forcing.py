"""How a series is to be written: its name, units, timestamps and type, by CF's conventions or by a model's."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..feedback import notify
from ..inputs.dates import zone_text
from ..outputs.netcdf import RESERVED
from ..outputs.tables import safe_name
from ..prediction.products import Layers
from ..space.arrays import Floats
from ..space.protocols import NetcdfVariable
from . import units as conversion
from .model import FittedSeries
from .timeline import DAY, Timeline, texts_of

_TEMPERATURES = {"temperature": "mean", "minimum-temperature": "minimum", "maximum-temperature": "maximum"}


@dataclass(frozen=True, eq=False)
class Forcing:
    name: str
    title: str
    timeline: Timeline
    variable: str | None
    units: str | None
    # From the table's units: a factor for each step, and an offset.
    factor: Floats
    offset: float = 0.0
    dtype: str = "float32"

    @classmethod
    def plain(cls, series: FittedSeries, timeline: Timeline, name: str | None = None) -> Forcing:
        title, variable, units = series.record.survey.field, series.options.get("variable"), series.options.get("units")
        unsaid = [f"`{name}`" for name, value in (("units", units), ("stamp", timeline.stamp)) if value is None]
        if unsaid and timeline.step is not None:
            lacks = " or ".join(["units"] * (units is None) + ["time bounds"] * (timeline.stamp is None))
            notify(
                "not-stated",
                f"The output has no {lacks}, which are never guessed. State them with {' and '.join(unsaid)}.",
            )
        bounds = timeline.bounds
        if (
            timeline.step
            and timeline.step.monthly
            and bounds is not None
            and bounds[0, 0] != timeline.timestamps[0].astype("M8[M]")
        ):
            start, end = texts_of(bounds[0])
            notify(
                "months-shifted",
                f"By `stamp`, the step {timeline.texts()[0]} runs from {start} to {end}. Check that this is meant.",
            )
        units = units and conversion.as_cf_units(units, variable)
        return cls(safe_name(name or title, RESERVED), name or title, timeline, variable, units, np.ones(len(timeline)))

    def converted(self, steps: range, layers: Layers) -> Layers:
        if self.offset == 0 and (self.factor == 1).all():
            return layers
        factor = self.factor[steps.start : steps.stop].reshape(-1, *[1] * (layers["prediction"].ndim - 1))
        powers = {name: _power(name) for name in layers}
        return {
            name: values * factor ** abs(powers[name]) + self.offset * (powers[name] == 1)
            for name, values in layers.items()
        }

    def attributes_of(self, layer: str) -> dict[str, Any]:
        """Of a layer other than the prediction."""
        if layer in ("variance", "standard_error"):
            return self.spread_attributes(abs(_power(layer)))
        kind, _, part = layer.partition("_")
        value = part.replace("p", ".").replace("m", "-")
        if kind == "exceed":
            return {"long_name": f"probability that {self.title} is above {value}, in the table's units", "units": "1"}
        statistic = "median" if kind == "median" else f"quantile {value}"
        return {"long_name": f"{statistic} of {self.title}", **({"units": self.units} if self.units else {})}

    def attributes(self) -> dict[str, Any]:
        found: dict[str, Any] = {"long_name": self.title, **({"units": self.units} if self.units else {})}
        water = conversion.water(self.units or "")
        method = _TEMPERATURES.get(self.variable or "")
        if water and self.variable in conversion.WATER:
            method = "mean" if water[1] else "sum"
            if self.variable == "precipitation" and "kg" not in found["units"]:
                found["standard_name"] = (
                    "lwe_precipitation_rate" if water[1] else "lwe_thickness_of_precipitation_amount"
                )
        if self.timeline.stamp == "instant":
            found["cell_methods"] = "time: point"
        elif method and self.timeline.bounds is not None:
            found["cell_methods"] = f"time: {method}"
        return found

    def spread_attributes(self, power: int) -> dict[str, Any]:
        """Of the standard error (1) or the variance (2)."""
        units = {"degC": "K", "degF": "degR"}.get(self.units or "", self.units)
        named = {"long_name": f"{'kriging variance' if power == 2 else 'standard error'} of {self.title}"}
        return {**named, **({"units": f"({units})^2" if power == 2 else units} if units else {})}

    def time_variables(self) -> tuple[dict[str, int], dict[str, NetcdfVariable]]:
        """Whole numbers since a midnight, which every model's reader takes."""
        timeline, bounds = self.timeline, self.timeline.bounds
        timestamps = timeline.timestamps if bounds is None else np.append(timeline.timestamps, bounds)
        origin = timestamps.min().astype("M8[D]")
        seconds = (timestamps - origin).astype(np.int64)
        unit, size = next(
            one
            for one in (("days", DAY), ("hours", 3600), ("minutes", 60), ("seconds", 1))
            if not (seconds % one[1]).any()
        )
        counts = (seconds // size).astype(np.int32 if seconds.max() // size < 2**31 else np.float64)
        zone = f" {zone_text(timeline.zone)}" if timeline.zone else ""
        attributes = {
            "standard_name": "time",
            "axis": "T",
            "units": f"{unit} since {origin} 00:00:00{zone}",
            "calendar": "proleptic_gregorian",
        }
        if bounds is None:
            return {"time": len(timeline)}, {"time": NetcdfVariable(("time",), attributes, counts)}
        return {"time": len(timeline), "bnds": 2}, {
            "time": NetcdfVariable(("time",), {**attributes, "bounds": "time_bnds"}, counts[: len(timeline)]),
            "time_bnds": NetcdfVariable(("time", "bnds"), {}, counts[len(timeline) :].reshape(-1, 2)),
        }


def _power(layer: str) -> int:
    """Of the units that a layer has; negative for a spread, which no offset moves."""
    return {"variance": -2, "standard_error": -1}.get(layer, int(not layer.startswith("exceed")))

"""Each plot draws on the axes that it is given."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..explore.declustering import Declustering
from ..explore.planning import Plan
from ..selection.scores import LEVELS
from ..selection.validation import Validation
from ..space.arrays import Floats
from ..space.grid import Grid
from ..variogram.experimental import WEAK_PAIRS, Lags
from ..variogram.model import Variogram
from .figures import BLUE, GREY, ORANGE, SERIES, literal, tidy

_MOST_DOTS = 3000


def raster(
    axes: Any,
    grid: Grid,
    cells: Floats,
    title: str,
    colors: Any,
    limits: tuple[float, float] | None = None,
    *,
    log: bool = False,
) -> None:
    from matplotlib.colors import LogNorm, Normalize
    from matplotlib.transforms import Affine2D

    a, b, c, d, e, f = grid.transform
    low, high = limits or (None, None)
    norm = LogNorm(low, high) if log else Normalize(low, high)
    image = axes.imshow(
        np.maximum(cells, low or 0.0) if log else cells,
        cmap=colors,
        norm=norm,
        extent=(0, grid.shape[1], grid.shape[0], 0),
        interpolation="nearest",
    )
    image.set_transform(Affine2D.from_values(a, d, b, e, c, f) + axes.transData)
    left, bottom, right, top = grid.bounds
    axes.set(xlim=(left, right), ylim=(bottom, top), title=literal(title))
    _as_map(axes, (bottom + top) / 2 if grid.crs and grid.crs.geographic else None)
    axes.figure.colorbar(image, ax=axes, shrink=0.8)


def categories(
    axes: Any, grid: Grid, cells: Floats, title: str, classes: Sequence[tuple[str, tuple[int, ...]]]
) -> None:
    from matplotlib.colors import ListedColormap

    axes.figure.subplots_adjust(right=0.75)

    raster(
        axes,
        grid,
        cells,
        title,
        ListedColormap(np.array([color for _, color in classes]) / 255),
        (0.5, len(classes) + 0.5),
    )
    key = axes.images[-1].colorbar
    key.set_ticks(np.arange(1, len(classes) + 1))
    key.set_ticklabels([literal(name[:24]) for name, _ in classes])


def sample_dots(axes: Any, x: Floats, y: Floats) -> None:
    if len(x) <= _MOST_DOTS:
        size = float(np.clip(1200 / len(x), 1.5, 12))
        axes.scatter(x, y, s=size, c="white", edgecolors="black", linewidths=size / 20)


def segments(axes: Any, x: Floats, y: Floats) -> None:
    """Their ends come in pairs."""
    axes.plot(
        *(np.pad(one.reshape(-1, 2), ((0, 0), (0, 1)), constant_values=np.nan).ravel() for one in (x, y)),
        color="#e0241b",
        linewidth=1.3,
        solid_capstyle="round",
    )


def distance_unit(reach: float, unit: str) -> tuple[int, str]:
    return (1000, "km") if unit == "m" and reach > 5000 else (1, unit)


def curve_of(model: Variogram, lags: Lags) -> tuple[Floats, Floats]:
    """Distances and the model there: along the lags' direction, or on average over all."""
    distance = np.linspace(1e-9, 1, 200) * lags.edges[-1]
    if way := lags.direction:
        return distance, model._at(distance[:, None] * way.unit[: way.axes])
    return distance, np.mean([model(distance, azimuth) for azimuth in np.arange(0.0, 180, 15)], axis=0)


def variogram(axes: Any, lags: Sequence[Lags], model: Variogram | None, unit: str, title: str) -> None:
    """Dots grow with their pairs, and are hollow where those are few."""
    # A generalized covariance of order 1 or 2 is no variogram, and has no curve through these points.
    model = None if model is None or model._order else model
    reach = max(one.edges[-1] for one in lags)
    scale, unit = distance_unit(reach, unit)
    most = max(one.pairs.max() for one in lags)
    bottom = min(np.nanmin(np.append(one.semivariance, 0)) for one in lags)
    top = max(np.nanmax(np.append(one.semivariance, 0)) for one in lags)
    for number, one in enumerate(lags):
        color = SERIES[number % len(SERIES)]
        label = f"azimuth {one.direction.azimuth:.0f}°" if one.direction else "all directions"
        label += f", dip {one.direction.dip:.0f}°" if one.direction and one.direction.dip else ""
        faces = np.where(one.pairs >= WEAK_PAIRS, color, "white")
        axes.scatter(
            one.distance / scale, one.semivariance, s=12 + 50 * one.pairs / max(most, 1), c=faces, edgecolors=color
        )
        distance, curve = curve_of(model, one) if model else (np.zeros(1), np.full(1, np.nan))
        axes.plot(distance / scale, curve, color=color, label=label)
        top = max(top, min(np.nanmax(np.append(curve, 0)), 2 * top))
    axes.set(xlim=(0, 1.02 * reach / scale), ylim=(1.08 * bottom, 1.08 * top if top or bottom else 1))
    if lags[0].direction:
        axes.legend(frameon=False, loc="lower right")
    tidy(axes, f"Distance ({unit})", "Semivariance", title)


def cloud(axes: Any, distance: Floats, semivariance: Floats, unit: str, title: str) -> None:
    axes.scatter(
        distance, semivariance, s=4, color=BLUE, alpha=float(np.clip(3000 / len(distance), 0.08, 0.6)), linewidths=0
    )
    tidy(axes, f"Distance ({unit})", "Half the squared difference", title)


def surface(axes: Any, centers: Floats, semivariance: Floats, unit: str, title: str) -> None:
    image = axes.pcolormesh(centers, centers, semivariance, shading="nearest", cmap="viridis")
    axes.set_aspect("equal")
    axes.locator_params(nbins=5)
    axes.figure.colorbar(image, ax=axes, shrink=0.8, label="Semivariance")
    tidy(axes, f"East ({unit})", f"North ({unit})", title)


def agreement(axes: Any, validation: Validation, field: str) -> None:
    table = validation.table
    # Unlike the table, the columns have a direction on the turn that is nearest to its prediction.
    observed, predicted = validation.columns["observed"], table["prediction"]
    ends = [min(observed.min(), predicted.min()), max(observed.max(), predicted.max())]
    axes.plot(ends, ends, color=GREY, linewidth=1)
    axes.scatter(
        predicted,
        observed,
        s=16 if len(observed) < 500 else 4,
        c=np.where(table["suspect"], ORANGE, BLUE),
        alpha=0.7,
        linewidths=0,
    )
    tidy(axes, "Predicted without the sample", f"Measured {field}", "Measured against predicted")


def coverage(axes: Any, validation: Validation) -> None:
    levels = np.array(LEVELS)
    chance = 200 * np.sqrt(levels * (1 - levels) / validation.independent)
    axes.fill_between(100 * levels, 100 * levels - chance, 100 * levels + chance, color=GREY, alpha=0.2, linewidth=0)
    axes.plot([0, 100], [0, 100], color=GREY, linewidth=1)
    axes.plot(100 * levels, 100 * validation.columns["inside"].mean(axis=0), "o-", color=BLUE)
    axes.set(xlim=(0, 100), ylim=(0, 100))
    tidy(axes, "Interval (%)", "Samples inside it (%)", "Are the intervals honest?")


def reliability(axes: Any, validation: Validation) -> None:
    """For each tenth of predicted probability, how often it happened. Dots grow with their cases."""
    predicted, happened = (validation.columns[name].ravel() for name in ("probabilities", "outcomes"))
    tenth = np.minimum(10 * predicted, 9).astype(int)
    counts = np.bincount(tenth)
    x, y = (100 * np.bincount(tenth, values)[counts > 0] / counts[counts > 0] for values in (predicted, happened))
    axes.plot([0, 100], [0, 100], color=GREY, linewidth=1)
    axes.plot(x, y, color=BLUE, linewidth=1)
    axes.scatter(x, y, s=10 + 150 * np.sqrt(counts[counts > 0] / counts.max()), color=BLUE, clip_on=False)
    axes.set(xlim=(0, 100), ylim=(0, 100))
    tidy(axes, "Predicted probability (%)", "How often it happened (%)", "Are the probabilities reliable?")


def errors(axes: Any, validation: Validation) -> None:
    x, y = validation.positions.T
    geographic = validation.crs is not None and validation.crs.geographic
    if geographic and np.ptp(x % 360) < np.ptp(x) - 1:
        x = x % 360
    residual = validation.table["residual"]
    limit = float(np.quantile(np.abs(residual), 0.98)) or 1.0
    size = float(np.clip(4000 / len(x), 3, 40))
    dots = axes.scatter(
        x, y, s=size, c=residual, cmap="RdBu_r", vmin=-limit, vmax=limit, edgecolors=GREY, linewidths=size / 80
    )
    axes.set_title("Measured minus predicted")
    _as_map(axes, float(y.mean()) if geographic else None)
    axes.figure.colorbar(dots, ax=axes, shrink=0.8)


def histogram(axes: Any, declustering: Declustering) -> None:
    edges, weighted, sampled = declustering.histogram()
    axes.stairs(
        100 * weighted, edges, fill=True, color=BLUE, alpha=0.6, label=f"declustered, mean {declustering.mean:.4g}"
    )
    axes.stairs(
        100 * sampled,
        edges,
        color=ORANGE,
        linewidth=1.5,
        label=f"as sampled, mean {declustering.survey.samples.values.mean():.4g}",
    )
    axes.legend(frameon=False)
    tidy(axes, declustering.survey.field, "Share (%)", f"{declustering.method.capitalize()} weights")


def _as_map(axes: Any, latitude: float | None) -> None:
    axes.set_aspect(1 if latitude is None else 1 / max(np.cos(np.radians(latitude)), 0.1))
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.locator_params(nbins=4)
    axes.tick_params(labelsize=8, colors=GREY)


def plan(axes: Any, found: Plan) -> None:
    axes.plot(np.arange(len(found.change)), 100 * found.change, "o-", color=BLUE, markersize=4)
    axes.locator_params(axis="x", integer=True)
    axes.set(xlim=(0, None), ylim=(0, None))
    tidy(
        axes,
        "New sites" if found.adds else "Samples given up",
        f"{'Fall' if found.adds else 'Rise'} of the mean variance (%)",
    )

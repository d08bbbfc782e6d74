"""What is kept of a map as its tiles go by: statistics, and a small copy for the report."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..prediction.products import Layers
from ..space.angles import direction_of, vectors
from ..space.grid import Grid
from ..space.protocols import RasterLayout
from .run import Piece

_PREVIEW_SIDE = 500


class Overview:
    def __init__(self, grid: Grid, layouts: Mapping[str, RasterLayout], period: float | None = None) -> None:
        self.period = period
        self._resultants: dict[str, complex] = {}
        self._bands = bands = {name: layout.bands for name, layout in layouts.items()}
        self._step = step = -(-max(grid.shape) // _PREVIEW_SIDE)
        self.grid, self._height = grid.thinned(step), grid.shape[0]
        self.preview: Layers = {name: np.full((len(names), *self.grid.shape), np.nan) for name, names in bands.items()}
        # Count, sum, minimum and maximum.
        self._moments = {band: [0, 0.0, np.inf, -np.inf] for names in bands.values() for band in names}

    def add(self, piece: Piece) -> None:
        step, (row, column) = self._step, (side.start for side in piece.window)
        top, left = -(-row // step), -(-column // step)
        for name, layer in piece.layers.items():
            # Rows below the grid are further levels, which count in the statistics alone.
            some = layer[:, : max(0, self._height - row)][:, -row % step :: step, -column % step :: step]
            self.preview[name][:, top : top + some.shape[1], left : left + some.shape[2]] = some
            for band, cells in zip(self._bands[name], layer, strict=True):
                values = cells[np.isfinite(cells)]
                if self.period and name in ("prediction", "median", "quantiles"):
                    self._resultants[band] = self._resultants.get(band, 0) + vectors(values, self.period).sum()
                if len(values):
                    count, total, low, high = self._moments[band]
                    self._moments[band] = [
                        count + len(values),
                        total + values.sum(),
                        min(low, values.min()),
                        max(high, values.max()),
                    ]

    def statistics(self) -> dict[str, dict[str, float]]:
        means = {band: direction_of(np.array(one), self.period or 1.0) for band, one in self._resultants.items()}
        return {
            band: {
                "cells": int(count),
                "minimum": float(low),
                "mean": float(means.get(band, total / count)),
                "maximum": float(high),
            }
            for band, (count, total, low, high) in self._moments.items()
            if count
        }

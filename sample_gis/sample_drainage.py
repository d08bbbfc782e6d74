"""D8 flow routing, and the subcatchments it defines."""

import heapq
from dataclasses import dataclass
from itertools import product

import numpy as np
from sample_noise import Floats, Integers, Mask

NEIGHBOURS = [step for step in product((-1, 0, 1), repeat=2) if step != (0, 0)]


@dataclass(frozen=True)
class Drainage:
    """Where each cell drains, by flat index. Cells on the border are outlets and drain to themselves."""

    receiver: Integers
    distance: Floats  # to the receiver, in cells
    order: Integers  # every cell comes after its receiver

    def accumulate(self, weight: Floats) -> Floats:
        """Sum `weight` over each cell and everything upstream of it."""
        total, receiver = weight.ravel().tolist(), self.receiver.tolist()
        for cell in self.order[::-1].tolist():
            if receiver[cell] != cell:
                total[receiver[cell]] += total[cell]
        return np.reshape(total, weight.shape)

    def climb(self, rise: Floats) -> Floats:
        """Sum `rise` along the path from each cell down to its outlet."""
        total, receiver = rise.ravel().tolist(), self.receiver.tolist()
        for cell in self.order.tolist():
            if receiver[cell] != cell:
                total[cell] += total[receiver[cell]]
        return np.reshape(total, rise.shape)

    def upstream(self, outlet: int) -> Mask:
        """The cells that drain through `outlet`."""
        marker = np.zeros(self.distance.shape)
        marker.flat[outlet] = 1
        return self.climb(marker) > 0


def border(surface: Floats) -> Mask:
    """The outermost ring of cells."""
    return np.pad(np.zeros_like(surface[1:-1, 1:-1], dtype=bool), 1, constant_values=True)


def fill_pits(surface: Floats) -> Floats:
    """Raise depressions until every inner cell has a lower neighbour (priority flood)."""
    height, seen = surface.ravel().tolist(), border(surface).ravel().tolist()
    offsets = [row * surface.shape[1] + column for row, column in NEIGHBOURS]
    queue = sorted((height[cell], cell) for cell, outlet in enumerate(seen) if outlet)
    while queue:
        level, cell = heapq.heappop(queue)
        for offset in offsets:
            other = cell + offset
            if 0 <= other < len(seen) and not seen[other]:
                seen[other] = True
                height[other] = max(height[other], level + 1e-4)
                heapq.heappush(queue, (height[other], other))
    return np.reshape(height, surface.shape)


def route(surface: Floats, preference: Floats | float = 1.0) -> Drainage:
    """Send each cell down its steepest slope, after weighting the eight slopes by `preference`."""
    filled = fill_pits(surface)
    rows, columns = np.transpose(NEIGHBOURS)
    lengths = np.hypot(rows, columns)
    drops = np.stack([filled - np.roll(filled, (-row, -column), (0, 1)) for row, column in NEIGHBOURS])
    steepest = (preference * drops / lengths[:, None, None]).argmax(axis=0)
    offset = np.where(border(surface), 0, (rows * surface.shape[1] + columns)[steepest])
    order = np.argsort(filled, axis=None, kind="stable")
    return Drainage(np.arange(surface.size) + offset.ravel(), lengths[steepest], order)


def subcatchments(elevation: Floats, count: int, margin: int) -> Integers:
    """Split the largest catchment that ends `margin` cells inside the grid into `count` parts; 0 is outside."""
    drainage = route(elevation)
    area = drainage.accumulate(np.ones(elevation.shape))
    remaining = drainage.upstream(int(np.pad(area[margin:-margin, margin:-margin], margin).argmax()))
    at_confluence = area.flat[drainage.receiver].reshape(area.shape) - area > 300
    labels = np.zeros(elevation.shape, np.uint8)
    for label in range(1, count):
        share = remaining.sum() / (count - label + 1)
        misfit = np.abs(drainage.accumulate(remaining.astype(float)) - share)
        part = remaining & drainage.upstream(int(np.where(remaining & at_confluence, misfit, np.inf).argmin()))
        labels[part] = label
        remaining &= ~part
    labels[remaining] = count
    return labels

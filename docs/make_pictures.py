"""Draw the README's picture: python docs/make_pictures.py"""

from pathlib import Path

import geopandas as gpd
import matplotlib.pyplot as plt
import numpy as np

import geokrige_gis as gk

DOCS = Path(__file__).parent
SAMPLE = DOCS.parent / "sample_gis"


def main() -> None:
    gauges = gpd.read_file(SAMPLE / "gauges.gpkg")
    maps = gk.fit(gauges, "rain_mm", drift=[SAMPLE / "elevation.tif"]).grid(mask=SAMPLE / "catchment.gpkg", exceed=[70])
    panels = {
        "Rain (mm)": (maps.prediction, "viridis"),
        "Standard error (mm)": (np.sqrt(maps.variance), "magma_r"),
        "Probability above 70 mm": (maps.exceedance[0], "YlOrRd"),
    }
    figure, row = plt.subplots(1, 3, figsize=(12, 3.2), layout="constrained")
    for axes, (title, (cells, colors)) in zip(row, panels.items(), strict=True):
        figure.colorbar(axes.pcolormesh(maps.x, maps.y, cells, cmap=colors), shrink=0.8)
        axes.scatter(gauges.geometry.x, gauges.geometry.y, s=10, c="white", edgecolors="black", linewidths=0.6)
        axes.set(title=title, aspect="equal")
        axes.axis("off")
    figure.savefig(DOCS / "images/sample_maps.png", dpi=90)


if __name__ == "__main__":
    main()

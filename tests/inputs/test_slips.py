"""Slips in the data get a notice, and sound data get none."""

import numpy as np
import pandas as pd
import pytest

import geokrige_gis as gk
from tests.gis import notices, points
from tests.surveys import wavy


def heard_in(*given, **options):
    with notices() as heard:
        gk.fit(*given, **options)
    return heard


@pytest.mark.parametrize("lost", [1, 2, 3])
def test_longitudes_that_lost_their_sign_do_not_hide_each_other(random, lost):
    places = random.uniform((-4.6, 40), (-4.2, 40.4), (40, 2))
    places[:lost, 0] *= -1
    heard = heard_in(points(places, crs=4326, z=random.normal(size=40)), "z")
    assert f"({', '.join(map(str, range(1, lost + 1)))})" in str(heard["remote-sample"])


def test_two_survey_areas_are_not_remote(random):
    places = random.uniform(0, 1000, (40, 2)) + np.repeat([[500_000, 5e6], [560_000, 5e6]], 20, axis=0)
    assert "remote-sample" not in heard_in(points(places, z=random.normal(size=40)), "z")


def test_swapped_axes_are_told_by_the_area_of_the_crs(random):
    east, north = random.uniform((3_480_000, 5_520_000), (3_490_000, 5_530_000), (20, 2)).T
    table = pd.DataFrame({"x": north, "y": east, "z": random.normal(size=20)})
    assert "swapped" in str(heard_in(table, "z", crs="EPSG:31467")["outside-crs"])
    assert "outside-crs" not in heard_in(table, "z", crs="EPSG:31467", x="y", y="x")


def test_percentages_above_100_are_named_in_the_samples_and_in_the_map(random):
    xy = random.uniform(0, 1000, (40, 2))
    sand = np.minimum(85 + 15 * wavy(random, 400)(xy), 100)
    assert "(1)" in str(heard_in(points(xy, sand_pct=np.append(130, sand[1:])), "sand_pct")["above-100"])
    for options, expected in (({}, True), ({"maximum": 100}, False)):
        with notices() as heard:
            gk.fit(points(xy, sand_pct=sand), "sand_pct", **options).grid(cell=50, quantiles=[0.95])
        assert ("above-100" in heard) == expected


def test_logs_are_not_advised_for_rain_that_is_mostly_zero(random):
    xy = random.uniform(0, 1000, (80, 2))
    field = wavy(random, 300)(xy)
    assert '"log"' not in str(
        heard_in(points(xy, z=np.maximum(field - np.quantile(field, 0.7), 0)), "z", uncertainty="model")["skew"]
    )
    assert '"log"' in str(heard_in(points(xy, z=np.exp(1.5 * field)), "z", uncertainty="model")["skew"])


def test_a_bare_gaussian_variogram_gets_a_nugget_for_the_noise(random):
    xy = random.uniform(0, 1000, (120, 2))
    table = points(xy, z=wavy(random, 600, 4)(xy) + random.normal(0, 0.3, 120))
    with notices() as heard:
        model = gk.fit(table, "z", variogram="gaussian")
    assert "nugget-added" in heard
    assert model.variogram.nugget == pytest.approx(0.09, rel=0.4)
    assert gk.fit(table, "z", variogram="nugget(0) + gaussian").variogram.nugget < 0.01


def test_cells_on_samples_of_a_noisy_field_are_explained(random, tmp_path):
    xy = np.vstack([[[50, 50], [450, 250]], random.uniform(0, 1000, (20, 2))])
    model = gk.fit(points(xy, z=random.normal(size=22)), "z", variogram="nugget(0.5) + spherical(sill=0.5, range=400)")
    found = model.write(tmp_path / "map", cell=100, extent=(0, 0, 1000, 1000))["notices"]
    assert [one["count"] for one in found if one["code"] == "on-sample"] == [2]
    assert "lies on a sample" in (tmp_path / "map/report.html").read_text()


def test_a_sparse_field_with_a_telling_secondary_is_not_called_structureless(random):
    xy, copper = random.uniform(0, 1000, (100, 2)), random.normal(size=100)
    lead = np.where(np.arange(100) < 30, copper + random.normal(0, 0.3, 100), np.nan)
    assert "no-structure" not in heard_in(points(xy, lead=lead, copper=copper), "lead", secondary=["copper"])

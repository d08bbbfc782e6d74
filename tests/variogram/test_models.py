import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

import geokrige_gis as gk

POSITIVE = st.floats(1e-9, 1e12)


@given(
    POSITIVE,
    POSITIVE,
    st.floats(0.01, 1),
    st.floats(0, 180),
    st.sampled_from([gk.Spherical, gk.Exponential, gk.Gaussian, gk.Matern]),
)
def test_text_reads_back_as_the_same_model(sill, reach, ratio, azimuth, kind):
    model = gk.Nugget(sill) + kind(sill, reach, reach * ratio, azimuth) + gk.Power(sill, 1.5, ratio, azimuth)
    assert gk.Variogram.parse(str(model)) == model


@pytest.mark.parametrize(
    "text",
    [
        "nugget(0.05) + spherical(sill=0.6, range=1400, minor_range=560, azimuth=35)",
        "nugget(0.1) + matern(sill=0.9, range=800, smoothness=1.5); frame=map; transformation=log",
        "exponential(sill=1e+20, range=inf, minor_range=300, azimuth=35) + power(slope=2, exponent=1.5)",
    ],
)
def test_text_prints_as_it_was_written(text):
    assert str(gk.Variogram.parse(text)) == text


@pytest.mark.parametrize("name", ["exponential", "gaussian", "matern", "spherical"])
def test_the_range_is_the_practical_one_in_each_direction(name):
    model = gk.Variogram.parse(f"nugget(1) + {name}(sill=2, range=90, minor_range=30, azimuth=20)")
    expected = 3 if name == "spherical" else 3 - 2 * np.exp(-3)
    assert (model(90), model(90, 200), model(30, 110), model(0)) == pytest.approx((expected, expected, expected, 0))


@pytest.mark.parametrize("smoothness", [0.3, 0.5, 1, 1.5, 2.5, 4.2])
def test_matern_follows_the_bessel_function(smoothness):
    def correlation(lag):
        return 2 ** (1 - smoothness) / special.gamma(smoothness) * lag**smoothness * special.kv(smoothness, lag)

    lags = np.linspace(1e-3, 15, 300_000)
    scale = np.interp(3, -np.log(correlation(lags)), lags)
    distances = np.array([1e-3, 0.5, 7, 40, 300])
    found = gk.Variogram((gk.Matern(1, 100, smoothness=smoothness),))(distances)
    assert found == pytest.approx(1 - correlation(scale * distances / 100), abs=1e-8)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "Write it like"),
        ("nugget(1) +", "Write it like"),
        ("cubic(sill=1, range=2)", "Choose from"),
        ("nugget(0,5)", "decimal point"),
        ("spherical(sill=1)", "lacks its range"),
        ("spherical(sill=-1, range=3)", "0 or more"),
        ("spherical(sill=1, range=3, minor_range=5)", "at most the range"),
        ("spherical(sill=1, range=3, azimuth=5)", "minor_range"),
        ("power(slope=1, exponent=2)", "below 2"),
        ("nugget(nan)", "must be a number"),
        ("nugget(1); color=red", "semicolon"),
    ],
)
def test_bad_text_says_why(text, message):
    with pytest.raises(gk.OptionError, match=message):
        gk.Variogram.parse(text)

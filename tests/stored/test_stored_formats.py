"""What users stored with a release opens whole."""

import json
from pathlib import Path

import numpy as np
import pytest

import geokrige_gis as gk
from tests.stored.make_fixtures import answers, series_answers, summaries, survey

HERE = Path(__file__).parent


@pytest.mark.parametrize(
    "path", sorted(HERE.glob("version_*/*.gk")), ids=lambda path: f"{path.parent.name}/{path.stem}"
)
def test_a_saved_model_gives_the_maps_that_it_gave(path):
    model, expected = gk.load(path), json.loads(path.with_name("answers.json").read_text())[path.stem]
    assert (model.method, str(model.variogram)) == (expected["method"], expected["variogram"])
    for name, cells in answers(model).items():
        np.testing.assert_allclose(cells, expected["maps"][name], rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("path", sorted(HERE.glob("series_*/*.gk")), ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_saved_series_gives_the_values_that_it_gave(path):
    expected = json.loads(path.with_name("answers.json").read_text())[path.stem]
    found = series_answers(gk.load(path))
    for name, values in expected.items():
        np.testing.assert_allclose(found[name], values, rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("name", ["version_1/updating", "version_2/outlier", "version_2/updating", "series_1/rain"])
def test_an_earlier_file_keeps_its_numbers_when_it_is_saved_again(name, tmp_path):
    model, numbers = gk.load(HERE / f"{name}.gk"), series_answers if "series" in name else answers
    model.save(tmp_path / "again.gk")
    assert numbers(gk.load(tmp_path / "again.gk")) == numbers(model)


def test_each_version_has_its_fixtures():
    assert [len(list(HERE.glob(f"series_{number}/*.gk"))) for number in (1, 2)] == [3, 3]
    assert [len(list(HERE.glob(f"version_{number}/*.gk"))) for number in (1, 2, 3)] == [5, 8, 10]
    assert (HERE / "version_1/variograms.txt").read_text().strip()


@pytest.mark.parametrize("version", [1, 2, 3])
def test_variogram_text_means_what_it_meant(version):
    """Each line has the text, and its semivariance at 300 m to the north, worked from the formulas."""
    for line in (HERE / f"version_{version}/variograms.txt").read_text().splitlines():
        text, value = line.split(" -> ")
        assert str(gk.Variogram.parse(text)) == text
        assert value == "any" or gk.Variogram.parse(text)(300, 0) == pytest.approx(float(value), abs=1e-6)


def keys_of(value, path=""):
    """Each key's path with the type of its value."""
    if isinstance(value, dict):
        return {one for key, inner in value.items() for one in keys_of(inner, f"{path}/{key}")}
    if isinstance(value, list):
        return {one for inner in value for one in keys_of(inner, f"{path}[]")} | {(path, "list")}
    return {(path, "number" if type(value) in (int, float) else type(value).__name__)}


def test_a_summary_keeps_its_keys_and_their_types(tmp_path):
    for kind, summary in summaries(survey(), tmp_path).items():
        for version in (1, 2, 3):
            stored = json.loads((HERE / f"version_{version}/summary_{kind}.json").read_text())
            assert (stored["format_version"], stored["kind"]) == (version, kind)
            assert keys_of(stored) <= keys_of(json.loads(json.dumps(summary)))

"""The report, in a real browser."""

import os
import shutil
import subprocess
import sys

import geopandas as gpd
import numpy as np
import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By

import geokrige_gis as gk
from tests.gis import read_raster


@pytest.fixture(scope="module")
def browser(unavailable):
    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (program and driver):
        unavailable("Chromium and its driver are not installed")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    quiet = ("headless", "disable-gpu", "disable-quic", "no-first-run", "disable-background-networking")
    for name in (*quiet, "disable-component-update", "disable-sync", *(["no-sandbox"] * (os.geteuid() == 0))):
        options.add_argument(f"--{name}")
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as found:
        yield found


def text(browser, name):
    return browser.find_element(By.ID, name).text


@pytest.mark.slow
def test_the_page_is_whole_and_its_lines_repeat_the_run(browser, sample, tmp_path):
    model = gk.fit(
        sample / "gauges.gpkg", "rain_mm", drift=sample / "elevation.tif", minimum=0, neighbors=gk.Nearest(40)
    )
    summary = model.write(tmp_path / "first", like=sample / "model_grid.tif", exceed=[50, 70.5])
    browser.get((tmp_path / "first/report.html").as_uri())
    sections = [one.get_attribute("id") for one in browser.find_elements(By.TAG_NAME, "section")]
    assert sections == ["verdict", "maps", "effects", "variogram", "validation", "model", "notices", "repeat"]
    assert "predicts well" in text(browser, "verdict")
    assert f"+{100 * summary['drift'][0]['coefficient']:.3g} mm per 100 m" in text(browser, "effects")
    assert summary["variogram"] in text(browser, "variogram")
    widths = browser.execute_script("return [...document.images].map(image => image.naturalWidth)")
    assert len(widths) >= 8
    assert min(widths) > 300
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    browser.set_window_size(500, 800)
    assert browser.execute_script("return document.documentElement.scrollWidth <= innerWidth")

    environment = {**os.environ, "PATH": f"{os.path.split(sys.executable)[0]}{os.pathsep}{os.environ['PATH']}"}
    for name, command in (("python", [sys.executable, "-c"]), ("command", ["sh", "-c"])):
        (tmp_path / name).mkdir()
        subprocess.run([*command, text(browser, name)], cwd=tmp_path / name, env=environment, check=True)
        np.testing.assert_array_equal(
            read_raster(tmp_path / name / "maps/exceedance.tif"), read_raster(tmp_path / "first/exceedance.tif")
        )


@pytest.mark.slow
def test_noise_gets_a_plain_warning_and_names_stay_text(browser, sample, tmp_path):
    field = "<script>document.title='run'</script> $x^$ 雨"
    wells = gpd.read_file(sample / "wells.gpkg")[:150].assign(id="<img src=x>")
    wells[field] = np.append(np.nan, np.random.default_rng(3).normal(size=149))
    model = gk.fit(wells, field)
    model.write(tmp_path, cell=1000)
    browser.get((tmp_path / "report.html").as_uri())
    assert browser.title == f"Map of {field}"
    assert text(browser, "verdict").startswith("Do not rely")
    assert "no spatial structure" in text(browser, "verdict")
    assert len(browser.find_elements(By.CSS_SELECTOR, "#notices li")) == len(model.notices)
    assert "<img src=x>" in text(browser, "notices")
    assert not browser.find_elements(By.TAG_NAME, "script")

"""The pages in headless Chromium. Screenshots are left in build/screenshots."""

import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver.common.keys import Keys

from tests.support.oracles import ROOT
from tests.support.resaved import SHIPPED

_FLAGS = (
    "headless disable-gpu disable-quic no-first-run disable-background-networking "
    "disable-component-update disable-sync disable-dev-shm-usage window-size=1200,900"
)


@pytest.fixture(scope="module")
def browser():
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (chromium and driver):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "chromium or chromedriver is missing"
        )
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in _FLAGS.split() + ["no-sandbox"] * is_root:
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as opened:
        yield opened


@pytest.fixture
def show(browser, run, tmp_path, request):
    def call(*arguments):
        run(*arguments, "--html", tmp_path / "page.html")
        browser.get((tmp_path / "page.html").as_uri())
        return browser.find_element("tag name", "body")

    yield call
    (folder := ROOT / "build" / "screenshots").mkdir(parents=True, exist_ok=True)
    browser.save_screenshot(folder / f"{request.node.name}.png")
    assert browser.get_log("browser") == []
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []


def visible(body, selector):
    return [found for found in body.find_elements("css selector", selector) if found.is_displayed()]


def test_keys_step_along_the_path(show):
    body = show("explain", SHIPPED["two-crops.mps"], "--rule", "dantzig")
    assert visible(body, "polygon.region")
    for keys, title, corners in (
        (Keys.LEFT, "Start", 1),
        (Keys.END, "End", 4),
        (Keys.HOME + Keys.RIGHT * 3 + Keys.LEFT, "Step 2: WHEAT enters", 3),
    ):
        body.send_keys(keys)
        (heading,) = visible(body, "h2")
        assert heading.text.startswith(title) and len(visible(body, "circle[data-from]")) == corners


def test_the_tree_grows_with_the_button(show):
    body = show("explain", SHIPPED["choose-dams.mps"])
    for _ in range(5):
        body.find_element("id", "next").click()
    assert len(visible(body, "circle.node")) == 5


def test_names_stay_text(show, tmp_path):
    name = "</svg><script>document.title='x'</script>é"
    (path := tmp_path / "names.mps").write_text(
        SHIPPED["two-crops.mps"].read_text().replace("RICE", name + " "), "utf-8"
    )
    body = show("explain", path)
    assert name in body.text and len(body.find_elements("tag name", "script")) == 1


def test_the_ledgers_page(show):
    body = show("verify", "--only", "sinha", "--verdict", "erratum")
    assert len(visible(body, "tr.marked")) == 3 and "47.46" in body.text

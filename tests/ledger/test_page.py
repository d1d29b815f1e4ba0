"""The ledger's page in headless Chromium. Screenshots are left in build/screenshots."""

import configparser

import pytest
from selenium.webdriver.support.select import Select

from tests.support.oracles import ROOT
from tests.support.resaved import SHIPPED
from tests.teaching.test_browser import browser, show, visible  # noqa: F401

QUICK_ROWS = ("--only", "sinha", "--only", "meier-1973-table-6.1", "--only", "typical-size")


@pytest.fixture
def phone(browser):  # noqa: F811
    screen = {"width": 360, "height": 800, "deviceScaleFactor": 2, "mobile": True}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
    yield browser
    browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def test_the_filters_narrow_the_rows(show):  # noqa: F811
    body = show("verify", *QUICK_ROWS)
    rows = visible(body, "tr.claim")
    assert rows[0].text.startswith("erratum") and rows[-1].text.startswith("reproduced")
    Select(body.find_element("id", "verdict")).select_by_value("erratum")
    Select(body.find_element("id", "publication")).select_by_visible_text(
        "Sinha, Rao and Lall (1999)"
    )
    assert len(visible(body, "tr.claim")) == 4
    body.find_element("id", "search").send_keys("Net Hydro")
    (row,) = visible(body, "tr.claim")
    assert "47.22 47.46 0.24" in row.text
    assert body.find_element("id", "shown").text == f"1 of {len(rows)} rows"


def test_nothing_is_wider_than_a_phone(phone, show):  # noqa: F811
    show("verify", *QUICK_ROWS)
    too_wide = """
        document.querySelectorAll('details').forEach((part) => { part.open = true; });
        return [...document.querySelectorAll('html, td, th')]
            .filter((part) => part.scrollWidth > Math.min(part.clientWidth + 1, 360))
            .map((part) => part.textContent);"""
    assert phone.execute_script(too_wide) == []


def test_a_users_names_stay_text(show, tmp_path):  # noqa: F811
    name = "\"></td><script>document.title='x'</script>é"
    model = SHIPPED["two-crops.mps"].read_text().replace("RICE", name + " ")
    (tmp_path / "names.mps").write_text(model, "utf-8")
    texts = {"id": name, "source": f"{name} (2001), {name}", "note": name, "published": name}
    keys = "".join(f"{key} = '''{text}'''\n" for key, text in texts.items())
    claim = f"[[claim]]\ninput = 'names.mps'\nquantity = 'x.1'\n{keys}"
    (tmp_path / "claims.toml").write_text(claim, "utf-8")
    body = show("verify", tmp_path / "claims.toml")
    assert body.find_element("class name", "claim").text.count(name) == 6
    assert len(body.find_elements("tag name", "script")) == 1


def test_the_pages_style_and_script_ship_in_the_wheel():
    setup = configparser.ConfigParser()
    setup.read(ROOT / "setup.cfg")
    patterns = setup["options.package_data"]["legacy_port.ledger"].split(", ")
    for path in (ROOT / "legacy_port" / "ledger").glob("*.*"):
        assert path.suffix == ".py" or any(map(path.match, patterns)), path

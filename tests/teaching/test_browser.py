"""The pages in headless Chromium. Screenshots are left in build/screenshots."""

import os
import random
import re
import shutil
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise

import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains
from selenium.webdriver.common.keys import Keys

from legacy_port import explain
from legacy_port.programs.base.page import results_page, section_of
from legacy_port.reports import algebra
from legacy_port.solvers.descent import polak_ribiere
from legacy_port.solvers.exact import simplex
from legacy_port.solvers.exact.program import exact_program
from legacy_port.solvers.pslp import pslp
from legacy_port.solvers.sqp import feasible_sqp
from legacy_port.teaching.textbook.displays import Marks, as_tableau
from tests.support import classroom, studies
from tests.support.classroom import rosenbrock
from tests.support.oracles import ROOT
from tests.support.resaved import SHIPPED

_FLAGS = (
    "headless disable-gpu disable-quic no-first-run disable-background-networking "
    "disable-component-update disable-sync disable-dev-shm-usage window-size=1200,900"
)
# What stands before and after the outputs, on a page that imitates a notebook.
NOTEBOOK = (
    '<!doctype html><meta charset="utf-8"><div class="own-cell"><h2>Notes</h2><nav>Menu</nav>'
    '<table><tr class="marked"><td class="text">1</td></tr></table><textarea></textarea></div>',
    "<p>The end</p>",
)
WIDTHS = {"desktop": 1200, "phone": 375}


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


def set_width(browser, width):
    metrics = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": width < 600}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)


def photograph(browser, name):
    (folder := ROOT / "build" / "screenshots").mkdir(parents=True, exist_ok=True)
    browser.save_screenshot(folder / f"{name}.png")


@contextmanager
def loading(browser, folder, name):
    """Gives a function that opens a page's text. No page may log an error or use the network."""

    def call(page):
        (path := folder / "page.html").write_text(page, "utf-8")
        browser.get(path.as_uri())
        return browser.find_element("tag name", "body")

    yield call
    photograph(browser, name)
    browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    assert browser.get_log("browser") == []
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []


@pytest.fixture
def load(browser, tmp_path, request):
    with loading(browser, tmp_path, request.node.name) as call:
        yield call


@pytest.fixture
def show(browser, run, tmp_path, request):
    with loading(browser, tmp_path, request.node.name) as call:
        yield lambda *arguments: call(run(*arguments, "--html")[1])


def visible(body, selector):
    return [found for found in body.find_elements("css selector", selector) if found.is_displayed()]


@pytest.mark.slow
def test_keys_step_along_the_path(show):
    body = show("explain", SHIPPED["two-crops.mps"], "--rule", "dantzig")
    assert visible(body, "path.region")
    for keys, title, corners in (
        (Keys.LEFT, "The problem", 0),
        (Keys.END, "End", 5),
        (Keys.HOME + Keys.RIGHT * 5 + Keys.LEFT, "Step 2: WHEAT enters", 2),
    ):
        body.send_keys(keys)
        (heading,) = visible(body, "h2")
        assert heading.text.startswith(title) and len(visible(body, "circle.path")) == corners


def test_the_tree_grows_with_the_button(show):
    body = show("explain", SHIPPED["choose-dams.mps"], "--integer-method", "balas")
    for _ in range(5):
        body.find_element("class name", "next").click()
    assert len(visible(body, "path.node")) == 5
    assert [label.text for label in visible(body, "text.branch")][-2:] == ["ELM = 1", "ELM = 0"]


def test_names_stay_text(show, tmp_path):
    name = "</svg><script>document.title='x'</script>é"
    (path := tmp_path / "names.mps").write_text(
        SHIPPED["two-crops.mps"].read_text().replace("RICE", name + " "), "utf-8"
    )
    for walk in ("textbook", "solver"):
        body = show("explain", path, "--walk", walk)
        body.send_keys(Keys.RIGHT * 2 if walk == "solver" else Keys.HOME)
        assert name in body.text and len(body.find_elements("tag name", "script")) == 1


def test_the_ledgers_page(show):
    body = show("verify", "--only", "sinha", "--verdict", "erratum")
    assert len(visible(body, "tr.marked")) == 4 and "47.46" in body.text


KINDS = {
    "tableau": lambda: explain(classroom.TWO_PHASE, big_m=True),
    "dictionary": lambda: explain(classroom.UNBOUNDED, form="dictionary"),
    "revised": lambda: explain(classroom.INFEASIBLE, form="revised"),
    "dual": lambda: explain(classroom.DIET, method="dual"),
    "solid": lambda: explain(SHIPPED["three-crops.lp"]),
    "solver": lambda: explain(classroom.PLAIN, walk="solver"),
    "branching": lambda: explain(classroom.INTEGER),
    "gomory": lambda: explain(classroom.INTEGER, gomory=True),
    "branch-and-cut": lambda: explain(classroom.INTEGER, walk="solver"),
    "balas": lambda: explain(SHIPPED["choose-dams.lp"], integer_method="balas"),
    "wolfe": lambda: explain(SHIPPED["nearest-plan.lp"]),
    "conjugate": lambda: explain(polak_ribiere(rosenbrock, [-1.2, 1], trace=True)),
    "pslp": lambda: explain(pslp(rosenbrock, [-1.2, 1], inequalities=lambda x: x @ x - 1)),
    "sqp": lambda: explain(
        feasible_sqp(lambda x: x[0] + x[1], [1, 0], equalities=lambda x: x @ x - 1)
    ),
    "upper-bounding": lambda: explain(classroom.FLIPS_TWICE, method="upper-bounding"),
    "typed-lpsim": lambda: explain(classroom.FLIPS_TWICE, method="lpsim"),
    "lpsim": lambda: explain(SHIPPED["complement-defect.deck"]),
    "benders": lambda: explain(SHIPPED["capacity-expansion.deck"], "corrected"),
    "trough": lambda: explain(SHIPPED["storage-for-yield.toml"]),
}
# Presses Next to the end. For each scene: the headings that show, and the page's width.
STEP_THROUGH = """
const seen = [];
for (const section of document.querySelectorAll("section")) {
  const headings = [...document.querySelectorAll("h2")].filter((h) => h.checkVisibility());
  seen.push([headings.map((h) => h.textContent), document.documentElement.scrollWidth]);
  document.querySelector(".next").click();
}
return seen;
"""


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_page_steps_to_its_end_and_fits_a_desk_and_a_phone(browser, load, kind):
    walk = KINDS[kind]()
    body = load(walk.to_html())
    titles = [[scene.title] for scene in walk.story.scenes()]
    for device, width in WIDTHS.items():
        set_width(browser, width)
        body.send_keys(Keys.HOME)
        headings, widths = zip(*browser.execute_script(STEP_THROUGH), strict=True)
        assert list(headings) == titles and max(widths) <= width
        body.send_keys(Keys.HOME + Keys.RIGHT * (len(titles) // 2))
        assert visible(body, "svg")
        photograph(browser, f"{kind}-{device}")


# Scrolls the table that shows to its start, middle and end. Returns the headings of the columns
# whose cells were all wholly in sight each time, with nothing on top of them.
ALWAYS_IN_SIGHT = """
const table = [...document.querySelectorAll(".tableau")].find((one) => one.checkVisibility());
const frame = table.parentElement;
if (frame.scrollWidth < frame.clientWidth + 60) return "it hardly scrolls";
table.scrollIntoView({ block: "center" });
const shows = (cell) => {
  const box = cell.getBoundingClientRect();
  return [box.left + 2, box.right - 2].every((x) =>
    cell.contains(document.elementFromPoint(x, box.top + box.height / 2)));
};
let kept = [...table.rows[0].cells];
for (const share of arguments[0]) {
  if (share !== null) frame.scrollLeft = share * (frame.scrollWidth - frame.clientWidth);
  kept = kept.filter((th) => [...table.rows].every((row) => shows(row.cells[th.cellIndex])));
}
return kept.map((th) => th.textContent);
"""
ANYWHERE, AS_IT_OPENS = [0, 0.5, 1], [None]


@pytest.mark.parametrize("size", [7, 10007])
def test_a_phone_keeps_the_basis_value_and_ratio_of_a_wide_tableau_in_sight(browser, load, size):
    set_width(browser, 390)
    rows = [[(size * (i + 2) ** j) % 89 + 1 for j in range(12)] for i in range(3)]
    rows = [[*row, "<=", size] for row in rows]
    walk = explain(classroom.program("max", range(50, 62), *rows, names="abcdefghijkl"))
    body = load(walk.to_html())
    at, scene = next((k, s) for k, s in enumerate(walk.story.scenes()) if "Step 2" in s.title)
    (tableau,) = (block for block in scene.blocks() if getattr(block, "kind", "") == "tableau")
    body.send_keys(Keys.RIGHT * at)
    assert tableau.header[tableau.column] in browser.execute_script(ALWAYS_IN_SIGHT, AS_IT_OPENS)
    assert browser.execute_script(ALWAYS_IN_SIGHT, ANYWHERE) == ["Basis", "Value", "Ratio"]
    body.find_element("class name", "try").click()
    assert browser.execute_script(ALWAYS_IN_SIGHT, ANYWHERE) == ["Basis", "Value"]


# For each label of a branch that shows: its text, and whether it is cut off or meets another mark.
BRANCHES = """
const tree = document.querySelector("svg:has(.node)");
const [frame, marks] = [tree.viewBox.baseVal, [...tree.querySelectorAll(".node, .link, .branch")]];
const boxes = marks.map((mark) => mark.getBBox());
const meet = (a, b) =>
  a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;
return marks.flatMap((mark, k) => {
  if (!mark.matches('.branch[display="inline"]')) return [];
  const own = boxes[k];
  const isCut = own.x < 0 || own.x + own.width > frame.width;
  return [[mark.textContent, isCut || boxes.some((box) => box !== own && meet(own, box))]];
});
"""


@pytest.mark.parametrize("search", classroom.SEARCHES)
def test_every_branch_of_a_large_tree_has_a_label_that_nothing_covers(browser, load, search):
    set_width(browser, 390)
    problem, choices = classroom.SEARCHES[search]
    walk = explain(problem, **choices)
    told = classroom.branches_told(walk)
    load(walk.to_html()).send_keys(Keys.END)
    assert len(told) >= 20
    assert browser.execute_script(BRANCHES) == [[branch, False] for branch in told]


def test_a_solid_turns_by_mouse_touch_and_keys(browser, load):
    body = load(explain(SHIPPED["klee-minty.lp"]).to_html())
    solid, face = (body.find_element("css selector", name) for name in ("svg.solid", "path.face"))

    def outline():
        return [float(number) for number in re.findall(r"-?[\d.]+", face.get_attribute("d"))]

    first = outline()
    solid.send_keys(Keys.RIGHT + Keys.UP)
    outlines = [first, outline()]
    solid.send_keys(Keys.LEFT + Keys.DOWN)
    # The script projects as Python did, and these keys did not step the walk.
    assert outline() == pytest.approx(first, abs=0.3) and "The problem" in body.text
    ActionChains(browser).drag_and_drop_by_offset(solid, 60, 10).perform()
    outlines.append(outline())
    x, y = solid.rect["x"] + 100, solid.rect["y"] + 100
    for kind, points in (("Start", [x]), ("Move", [x + 40]), ("Move", [x + 80]), ("End", [])):
        touch = {"type": f"touch{kind}", "touchPoints": [{"x": at, "y": y} for at in points]}
        browser.execute_cdp_cmd("Input.dispatchTouchEvent", touch)
    outlines.append(outline())
    assert all(before != pytest.approx(after, abs=2) for before, after in pairwise(outlines))


def test_a_student_pivots_errs_and_undoes(browser, load):
    set_width(browser, WIDTHS["phone"])
    body = load(explain(classroom.PLAIN).to_html())

    def press(text):
        body.find_element("xpath", f"//button[text()='{text}']").click()
        return body.text

    press("Choose the pivots yourself")
    assert "The least ratio was 4, so s1 left" in press("x")
    assert "Each unit of s1 would make z worse by 3" in press("s1")
    press("y")
    assert "x = 2, y = 6, where z = 36. No variable can improve z" in press("s1")
    assert len(visible(body, "circle.own.path")) == 4
    assert "x = 4, y = 3, where z = 27" in press("Undo")
    assert "maximise" in press("Return to the walk") and not visible(body, ".own")


# Presses the button of each of some variables. It returns each tableau, and the last words.
PIVOT = """
const [walk, names] = [document.querySelectorAll(".walk")[arguments[0]], arguments[1]];
const read = () => [...walk.querySelectorAll(".exercise tr")].map((row) =>
  [...row.children].map((cell) => cell.textContent));
walk.querySelector(".try").click();
const tableaux = [read()];
for (const name of names) {
  [...walk.querySelectorAll("th button")].find((button) => button.textContent === name).click();
  tableaux.push(read());
}
return [tableaux, walk.querySelector(".exercise").textContent];
"""


@pytest.mark.slow
def test_the_pages_arithmetic_is_pythons_whatever_a_student_chooses(browser, load, monkeypatch):
    """Python's run is made to choose at random, and the page is given the same choices."""
    problems = [classroom.TWO_PHASE, classroom.DEGENERATE, classroom.UNBOUNDED]
    problems.append(classroom.program("max", [1, 2], [-1, -1, "=", 0], [1, 0, "<=", 4]))
    problems.append(
        classroom.program("max", [1, 1], [1e7 + 1, 3, "<=", 1e7], [7, 1e7, "<=", 1e7 - 1])
    )
    problems += [replace(classroom.random_lp(seed), constant=0.5) for seed in range(20)]
    cases = [(lp, k % 2 == 1, "dantzig" if k % 3 else "bland") for k, lp in enumerate(problems)]
    load(
        "".join(explain(lp, big_m=m, rule=rule)._repr_html_() for lp, m, rule in cases).join(
            NOTEBOOK
        )
    )
    monkeypatch.setattr(algebra, "_LONGEST", 10**100)
    rng = random.Random(0)
    all_candidates = simplex.candidates

    def one_candidate(tableau):
        gains = list(all_candidates(tableau).items())
        return dict(rng.sample(gains, min(len(gains), 1)))

    monkeypatch.setattr(simplex, "candidates", one_candidate)
    for k, (lp, has_m, rule) in enumerate(cases):
        run = (simplex.big_m if has_m else simplex.two_phase)(exact_program(lp), rule)
        chosen = [pivot for pivot in run.pivots if pivot.kind == simplex.PRIMAL]
        columns = [pivot.column for pivot in chosen] + ([] if run.ray is None else [run.ray])
        tableaux, words = browser.execute_script(
            PIVOT, k, [run.last.form.names[j] for j in columns]
        )
        for found, tableau in zip(tableaux, [*(p.before for p in chosen), run.last], strict=False):
            (expected,) = as_tableau(tableau, Marks())
            assert found == [expected.header, *expected.rows]
        assert f"is {run.status}" in words and f"= {algebra.exact(run.last.value)}." in words


def test_a_notebook_holds_several_walks_and_keeps_its_own_style(browser, load):
    look = """return [...document.querySelectorAll("body, .own-cell *")].map((element) => {
      const style = getComputedStyle(element);
      return [style.font, style.padding, style.border, style.textAlign, style.colorScheme];
    })"""
    load("".join(NOTEBOOK))
    plain = browser.execute_script(look)
    shown = explain(classroom.PLAIN)._repr_html_()
    body = load((shown + shown + explain(SHIPPED["klee-minty.lp"])._repr_html_()).join(NOTEBOOK))
    assert browser.execute_script(look) == plain
    second = body.find_elements("class name", "next")[1]
    second.click()
    second.send_keys(Keys.RIGHT)
    body.find_element("tag name", "textarea").send_keys(Keys.END)
    headings = [heading.text for heading in visible(body, ".walk h2")]
    assert headings == ["The problem", "The first basis", "The problem"]


_TEXTS_OUTSIDE_THEIR_DRAWING = """
return [...document.querySelectorAll('svg text')].filter(text => {
  const own = text.getBoundingClientRect(), frame = text.closest('svg').getBoundingClientRect();
  return own.left < frame.left - 2 || own.right > frame.right + 2;
}).map(text => text.textContent)
"""


@pytest.mark.slow
@pytest.mark.parametrize("width", WIDTHS)
def test_the_page_of_a_run_fits_and_keeps_names_as_text(browser, load, width):
    set_width(browser, WIDTHS[width])
    names = ("siting", "many sites", "basin", "capacity-expansion.deck", "infeasible.lp")
    body = load(results_page([section_of(studies.solved(name), name) for name in names]))
    assert browser.execute_script("return document.documentElement.scrollWidth") <= WIDTHS[width]
    assert browser.execute_script(_TEXTS_OUTSIDE_THEIR_DRAWING) == []
    assert studies.MARKUP in body.text and not body.find_elements("tag name", "img")
    body.find_element("link text", "basin").click()
    assert browser.execute_script("return scrollY") > 0


def test_the_page_of_a_run_fits_a_sheet_of_paper(browser, load):
    set_width(browser, 670)
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    try:
        names = ("many sites", "basin", "ce646-appendix-c1.toml")
        load(results_page([section_of(studies.solved(name), name) for name in names]))
        assert browser.execute_script("return document.documentElement.scrollWidth") <= 670
    finally:
        browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})

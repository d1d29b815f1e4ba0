"""Imports run one way, the wheel is complete, and the docs' examples work."""

import ast
import configparser
import doctest
import os
import re
import subprocess
import sys
from collections import defaultdict
from graphlib import TopologicalSorter

import pytest

from legacy_port.api.table import PROGRAMS
from tests.pictures import PICTURES, make_picture
from tests.support.manual import DOCS, PAGES, anchors_in, follow, links_in, page_named
from tests.support.oracles import ROOT
from tests.support.resaved import SHIPPED, copy_examples

PACKAGE = ROOT / "legacy_port"
LAYERS = [
    ("errors", "version", "conventions", "arrays", "sums", "garbage"),
    ("arithmetic",),
    ("compiling",),
    ("methods",),
    ("solvers",),
    ("formats", "reports"),
    ("teaching",),
    ("programs",),
    ("api",),
    ("batch", "comparing", "ledger"),
    ("cli",),
    ("__init__", "__main__"),
]
HEIGHTS = {name: height for height, names in enumerate(LAYERS) for name in names}
FOLDERS = sorted({path.parent.name for path in PACKAGE.glob("programs/*/__init__.py")} - {"base"})
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}
ALL_PAGES = [ROOT / "README.md", *PAGES]


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.slow
def test_imports_run_one_way_and_never_to_an_oracle():
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).with_suffix("").parts[0]
        for package, layer, *_ in (f"{name}.".split(".") for name in imports_of(path)):
            assert package not in ("scipy", "highspy", "tests"), path
            if package == "legacy_port" and layer != own:
                assert HEIGHTS[layer] < HEIGHTS[own], f"{path} imports {layer}"


def run_time_imports(node):
    """The modules that a piece of code imports, at once or in a function, but not for typing."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        for alias in node.names:
            dotted = f"{node.module}.{alias.name}"
            yield dotted if dotted in MODULES else node.module
    is_for_typing = isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"
    for child in node.orelse if is_for_typing else ast.iter_child_nodes(node):
        yield from run_time_imports(child)


@pytest.mark.slow
def test_no_modules_import_each_other_in_a_circle():
    imports = {
        name: set(run_time_imports(ast.parse(path.read_text()))) for name, path in MODULES.items()
    }
    assert "legacy_port.programs.master" in imports["legacy_port.api.table"]
    TopologicalSorter(imports).prepare()


@pytest.mark.slow
def test_classes_share_a_name_only_if_they_play_one_part_in_several_programs():
    homes = defaultdict(list)
    for module, path in MODULES.items():
        for node in ast.parse(path.read_text()).body:
            if isinstance(node, ast.ClassDef):
                homes[node.name.lstrip("_")].append(module)
    shared = {name for name, modules in homes.items() if len(modules) > 1}
    assert shared == {"Formulation", "Operation", "Relaxation", "Searched", "System"}
    assert all(module.split(".")[2] in FOLDERS for name in shared for module in homes[name])


def test_nothing_is_imported_by_a_string():
    for path in PACKAGE.rglob("*.py"):
        assert not re.search("import_module|__import__|singledispatch", path.read_text()), path


def test_no_two_programs_build_on_each_other():
    builds_on = {folder: set() for folder in [*FOLDERS, "base"]}
    for folder in builds_on:
        for path in (PACKAGE / "programs" / folder).rglob("*.py"):
            for name in imports_of(path):
                if name.startswith("legacy_port.programs.") and name.split(".")[2] != folder:
                    builds_on[folder].add(name.split(".")[2])
    assert "master" in builds_on["supervisor"] and not builds_on["base"]
    TopologicalSorter(builds_on).prepare()


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_program_has_one_name_for_its_row_folder_page_and_tests(name):
    # QPS is MPS with one more section, and shares its home.
    home = "mps" if name == "qps" else name
    program, folder = PROGRAMS[name].load(), home.replace("-", "_")
    assert program.name == name
    assert program.solve.__module__.split(".")[2] == folder
    assert page_named(f"{home}.md").exists()
    assert list((ROOT / "tests" / "programs" / folder).glob("test_*.py"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("deck", "expected"),
    [("linked-reservoirs.deck", "master"), ("capacity-expansion.deck", "master supervisor")],
)
def test_a_deck_imports_no_other_program(deck, expected):
    script = (
        "import sys; from legacy_port.cli import main; main(['run', sys.argv[1]]); "
        "print(*(name for name in sys.argv[2:] if 'legacy_port.programs.' + name in sys.modules))"
    )
    command = [sys.executable, "-c", script, SHIPPED[deck], *FOLDERS]
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, check=True)
    assert done.stdout.splitlines()[-1] == expected


_NEEDED_BY_NO_DECK = (
    r"quadratic\.solve|model_file\.tables|figures|explain|teaching|master\.chance|batch\.store"
    r"|formats\.files|^(logging|json)$"
)


@pytest.mark.parametrize(
    ("deck", "unneeded"),
    [
        ("linked-reservoirs.deck", r"solvers\.(simplex|quadratic|presolve)|^(hashlib|shutil)$"),
        # The audit of SUPERVISOR solves the problem again, with the modern solvers.
        ("capacity-expansion.deck", r"supervisor\.(reading|writing|story)"),
    ],
)
def test_a_deck_imports_no_modern_solver_and_no_other_reader(deck, unneeded):
    script = (
        "import sys, numpy; before = set(sys.modules); "
        "from legacy_port.cli import main; main(['run', sys.argv[1]]); "
        "print(*sys.modules.keys() - before)"
    )
    command = [sys.executable, "-c", script, SHIPPED[deck]]
    plain = os.environ | {"LEGACY_PORT_COMPILE": "never"}
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, env=plain, check=True)
    imported = done.stdout.splitlines()[-1].split()
    assert "legacy_port.methods.bounded_simplex" in imported
    assert [name for name in imported if re.search(f"{_NEEDED_BY_NO_DECK}|{unneeded}", name)] == []


@pytest.mark.parametrize("setting", ["pass", "gc.disable()", "gc.freeze()"])
def test_importing_leaves_the_garbage_collector_as_it_was(setting):
    state = "(gc.isenabled(), gc.get_freeze_count() > 0)"
    script = f"import gc; {setting}; was = {state}; import legacy_port; assert {state} == was"
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True)


def test_every_package_is_listed_for_the_wheel():
    setup = configparser.ConfigParser()
    setup.read(ROOT / "setup.cfg")
    found = {".".join(path.parent.relative_to(ROOT).parts) for path in PACKAGE.rglob("__init__.py")}
    programs = {f"legacy_port.programs.{folder}" for folder in FOLDERS}
    shipped = {"legacy_port.data", "legacy_port.docs"}
    assert set(setup["options"]["packages"].split()) == found - programs | shipped
    assert setup["options.package_data"]["legacy_port.programs"] == "*/*.py, */*.toml, */*.lp"


@pytest.mark.slow
@pytest.mark.parametrize("page", ALL_PAGES, ids=lambda page: page.name)
def test_links_and_examples_in_the_docs(page, monkeypatch, tmp_path):
    for target, anchor in links_in(page):
        assert target.exists(), target
        assert not anchor or anchor in anchors_in(target), f"{target.name}#{anchor}"
    monkeypatch.chdir(copy_examples(tmp_path))
    text = page.read_text("utf-8").replace("```", "")
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, None, 0)
    assert doctest.DocTestRunner().run(examples).failed == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [page for page in ALL_PAGES if "```console" in page.read_text("utf-8")],
    ids=lambda page: page.name,
)
def test_the_commands_of_a_page_print_what_it_shows(page, tmp_path):
    if page.parent.name != "walk-throughs" and page.name != "README.md":
        copy_examples(tmp_path)
    follow(page, tmp_path)


@pytest.mark.parametrize(
    ("console", "complaint"),
    [
        ("$ legacy-port run a.lp\nObjective: 5", "does not print"),
        ("$ legacy-port run a.lp\nAudit: ...\nObjective: 4", "does not print"),
        ("$ legacy-port run a.lp\n$ echo $?\n1", "exits with 0"),
        ("$ legacy-port run b.lp", "exits with 2"),
    ],
)
def test_a_page_that_shows_something_else_is_caught(console, complaint, tmp_path):
    page = tmp_path / "page.md"
    page.write_text(f"Save this as `a.lp`:\n```\nmax x; x <= 4\n```\n```console\n{console}\n```\n")
    with pytest.raises(AssertionError, match=complaint):
        follow(page, tmp_path)


def test_each_picture_is_made_by_the_command_and_shown_on_a_page():
    kept = set((DOCS / "pictures").iterdir())
    assert {path.name for path in kept} == set(PICTURES)
    assert kept <= {target for page in ALL_PAGES for target, _ in links_in(page)}


def test_a_picture_comes_out_the_same_each_time(tmp_path):
    made = []
    for _ in range(2):
        make_picture("fields.svg", tmp_path)
        made.append((tmp_path / "fields.svg").read_text("utf-8"))
    assert made[0] == made[1] and "feasible region" in made[0]


def test_a_plain_import_reaches_the_linear_and_quadratic_solvers():
    script = "import legacy_port as p; p.solvers.simplex.solve_lp, p.solvers.quadratic.wolfe"
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True)

"""The audit of a given design: Appendix C's printed policies, and invented ones worked by hand."""

import csv
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from legacy_port import Area, InputError, Site, Siting, Tradeoff, read, solve, tradeoff
from tests.support.rivers import THESIS, case, flood_limited

MODEL = """format = 1
program = "siting"
[[site]]
name = "Fork"
inflow = [1, 9, 2, 8]
cost = 2
capacity = 3
[[area]]
name = "Town"
demand = 4
served_by = ["Fork"]
"""


def appendix(number):
    return read(THESIS / f"ce646-appendix-c{number}.toml")


def fork(yields=(), site=(), **more):
    """It needs a capacity of 3."""
    given = {"name": "Fork", "inflow": [1, 9, 2, 8], "cost": 2, "capacity": 3} | dict(site)
    town = Area(name="Town", demand=[4] * 4, served_by=[1], yields=yields)
    return Siting([Site(**given)], [town], **more)


def with_sizes(problem, sizes):
    pairs = zip(problem.sites, sizes, strict=True)
    return replace(problem, sites=[replace(site, capacity=size) for site, size in pairs])


def broken(design):
    return {b.limit: (b.worst, b.worst_period) for b in design.breaches if not b.is_tolerated}


@pytest.mark.parametrize(
    ("number", "sites", "most"),
    [(1, [0, 1, 2, 3, 4], 0.09), (1, [5], 0.93), (2, range(6), 0.23), (3, range(6), 0.33)],
)
def test_the_printed_storages_follow_from_the_printed_policy(number, sites, most):
    differences = solve(appendix(number)).storage_differences
    assert 0.9 * most < max(differences[k] for k in sites) < most


def test_the_pslp_oct_policy_works_but_is_not_called_an_optimum():
    design = solve(appendix(4))
    assert design.success and round(max(design.storage_differences), 3) == 0.003
    assert (design.optimality, design.bound, round(design.fun, 2)) == (None, None, 160.83)
    (breach,) = design.breaches
    assert breach.is_tolerated and breach.worst == pytest.approx(24747.750 - 24745.959, abs=0.01)
    assert solve(replace(appendix(4), tolerance=1e-5)).status == "infeasible"


@pytest.mark.parametrize(
    ("number", "cost", "at_peaks", "supply"),
    [(1, 254.7, 345.2, 47440), (2, 201.4, 238.1, 47720), (3, 186.6, 265.3, 48210)],
)
def test_the_oct_policies_overfill_every_reservoir(run, number, cost, at_peaks, supply):
    status, output, errors = run("run", THESIS / f"ce646-appendix-c{number}.toml", "--json")
    record = json.loads(output)
    assert (status, record["status"], record["optimality"]) == (1, "infeasible", None)
    assert (round(record["objective"], 1), round(record["cost_at_peaks"], 1)) == (cost, at_peaks)
    assert round(record["annual_supply"], -1) == supply and "above the capacity" in errors
    overfull = [b for b in record["breaches"] if b["limit"] == "storage above the capacity"]
    assert len(overfull) == 6 and not any(b["is_tolerated"] for b in overfull)


def test_each_lost_figure_is_marked():
    marked = []
    for number in (1, 2, 3, 4):
        with open(THESIS / f"appendix-c{number}.csv") as file:
            marked += [(number, row["note"][:7]) for row in csv.DictReader(file) if row["note"]]
    assert marked == [(1, "LOST r6"), (1, "LOST r2"), (2, "LOST r6")]


@pytest.mark.parametrize("mode", ["original", "corrected"])
def test_sizes_alone_are_costed_and_judged(mode):
    ample = solve(fork(site={"capacity": 3.5}), mode)
    assert (ample.success, ample.fun, ample.optimality, ample.bound) == (True, 7, None, None)
    small = solve(fork(site={"capacity": 2.5}), mode)
    assert (small.status, small.fun, small.audit.passed) == ("infeasible", 5, False)
    assert broken(small) == {"supply below the demand": (pytest.approx(0.5), 1)}
    allowed = solve(fork(site={"capacity": 2.5}, goal="least-deficit"), mode)
    assert allowed.success and "leave a deficit of 1.5 a year" in allowed.message


def test_a_size_outside_the_limits_of_its_site():
    design = solve(fork(site={"capacity": 30, "quadratic_cost": -0.1}))
    assert broken(design) == {"capacity above the site's most": (20, None)}
    assert (design.status, design.fun) == ("infeasible", 10)


def test_the_sizes_of_table_6_1_work_and_smaller_ones_do_not():
    sizes = np.array([72.86, 1965, 259, 615.7, 0, 22570])
    assert solve(with_sizes(case(2), sizes)).success
    assert solve(with_sizes(case(2), 0.98 * sizes)).status == "infeasible"


def test_a_policy_by_hand():
    spilling = solve(fork([[4] * 4]))
    assert spilling.success and spilling.operation.storage.ravel().tolist() == [3, 0, 3, 1, 3]
    assert spilling.operation.releases.ravel().tolist() == [0, 2, 0, 2]
    design = solve(fork([[5, 4, 3, 4]], {"release": [0, 0, 0, 1], "storage": [-1, 4, 3, 7]}))
    assert broken(design) == {
        "storage is not the one stated": (1, 4),
        "storage above the capacity": (3, 4),
        "storage below empty or the dead storage": (1, 1),
        "supply above the demand": (1, 1),
        "yield above max_yields or the demand": (1, 1),
        "supply below the demand": (1, 3),
        "last storage is not the first": (3, None),
    }
    assert (design.fun, design.cost_at_peaks, design.storage_differences) == (6, 12, [1])


def test_a_cyclic_policy_starts_where_it_is_told():
    site = {"capacity": 9, "first_storage": 3, "release": [0, 0, 0, 4]}
    design = solve(fork([[4] * 4], site, final_storage="cyclic"))
    assert design.success and (design.fun, design.cost_at_peaks) == (18, 10)


@pytest.mark.parametrize("seed", [6, 45, 183])
def test_an_optimum_passes_its_own_audit(seed):
    problem = flood_limited(seed)
    sizes, yields, releases, storage = solve(problem, gap=1).operation
    sites = [
        replace(site, capacity=sizes[k], release=releases[:, k], storage=storage[1:, k])
        for k, site in enumerate(problem.sites)
    ]
    areas = [replace(problem.areas[0], yields=yields.T)]
    assert solve(replace(problem, sites=sites, areas=areas, tolerance=1e-6)).success


def test_releases_that_are_left_out_are_the_spills():
    problem = appendix(4)
    sites = [replace(site, release=(), storage=()) for site in problem.sites]
    design = solve(replace(problem, sites=sites))
    assert design.success and (design.peak_storages <= design.capacities + 1e-6).all()
    assert design.operation.releases[:, 1] == pytest.approx(problem.sites[0].inflow)


def test_dated_yields_are_placed_by_their_dates(tmp_path):
    def monthly(first, values):
        return pd.Series(values, pd.period_range(first, periods=len(values), freq="M"), float)

    inflow = {"inflow": monthly("2001-03", [1, 9, 2, 8])}
    assert solve(fork([monthly("2001-01", [0, 0, 4, 4, 4, 4, 0])], inflow)).success
    with pytest.raises(InputError, match="cover"):
        fork([monthly("2001-04", [4, 4, 4, 4])], inflow)
    (tmp_path / "in.csv").write_text("date,q\n2001-03,1\n2001-04,9\n2001-05,2\n2001-06,8\n")
    (tmp_path / "y.csv").write_text("date,y\n2001-02,0\n2001-03,4\n2001-04,4\n2001-05,3\n2001-06,4")
    text = MODEL.replace("[1, 9, 2, 8]", '{ file = "in.csv" }')
    (tmp_path / "model.toml").write_text(text + 'yields = { Fork = { file = "y.csv" } }')
    assert "by 1 at Town in 2001-05" in solve(read(tmp_path / "model.toml")).warnings[-1]


@pytest.mark.parametrize("policy", ["", "yields = { Fork = 4 }"])
def test_no_output_claims_an_optimum(run, tmp_path, policy):
    (tmp_path / "model.toml").write_text(MODEL + policy)
    for command in ("run", "explain"):
        status, output, _ = run(command, tmp_path / "model.toml")
        assert status == 0 and "no optimum was sought" in " ".join(output.split())
        assert "best" not in output and "least cost" not in output


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("capacity = 3", "release = 1", "Fork', capacity: .* every site needs one"),
        ("capacity = 3", "capacity = -3", "key capacity: found -3"),
        ("capacity = 3", "capacity = 3\nrelease = 0", "Town', yields: a given policy needs"),
        ("capacity = 3", "capacity = 3\nfirst_storage = 1", "start full unless"),
        ("capacity = 3", "capacity = 3\nstorage = [3, 0, 3, 1, 3]", "found 5 values, expected 4"),
        ("demand = 4", "demand = 4\nyields = { Frok = 4 }", "did you mean 'Fork'"),
        ("demand = 4", "demand = 4\nyields = { Fork = [4, 4, -1, 4] }", "value 3: found -1"),
        ("demand = 4", "demand = 4\nyields = [4, 4, 4, 4]", "key yields: .* expected a table"),
    ],
)
def test_a_design_given_in_part_is_refused(tmp_path, old, new, expected):
    (tmp_path / "model.toml").write_text(MODEL.replace(old, new))
    with pytest.raises(InputError, match=expected):
        read(tmp_path / "model.toml")


def test_what_python_can_get_wrong():
    for call, expected in (
        (lambda: fork(tradeoff=Tradeoff()), "chooses the sizes"),
        (lambda: tradeoff(fork()), "chooses the sizes"),
        (lambda: fork([4, 4, 4, 4]), "expected a list"),
        (lambda: fork([[4] * 4] * 2), "one series for each site"),
        (lambda: fork([[4] * 3]), "found 3 values, expected 4"),
    ):
        with pytest.raises(InputError, match=expected):
            call()

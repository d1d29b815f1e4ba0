"""The planning programs claim no more than they have checked. All the numbers are invented."""

from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from scipy import stats

import legacy_port as lp
from legacy_port import read, solve
from legacy_port.api.table import program_for
from legacy_port.arithmetic.machines import IEEE, S360
from legacy_port.compiling import clock
from legacy_port.programs.basin import tangents
from legacy_port.programs.basin.audit import audit_basin
from legacy_port.programs.basin.operation import net_cost
from legacy_port.programs.deliveries.audit import audit_releases
from legacy_port.programs.master.network import NetworkTable
from legacy_port.programs.master.replay import build_program
from legacy_port.programs.siting.audit import audit_design
from legacy_port.programs.siting.system import as_system
from tests.support.basins import random_basin
from tests.support.decks import DATA, DEFECT, LINKED, random_problem, with_site
from tests.support.expansions import EXPANSION, random_expansion
from tests.support.oracles import chapter_iii_program, highs_answer, violation
from tests.support.rivers import case, flood_limited

YEAR = {"period_days": [182.5, 182.5], "discount_rate": 0, "horizon_years": 11}
CREEK = DATA / "cypress-creek-quadratic.toml"


def one_site(demand, **changes):
    site = lp.Site(**{"name": "Fork", "inflow": [0, 100], "cost": 1} | changes)
    return lp.Siting([site], [lp.Area(name="Town", demand=demand, served_by=[1])])


def run_of_river(**changes):
    plant = lp.Plant(
        max_power_mw=500, elevation_m=100, tailwater_m=[0], efficiency=1, price_per_mwh=[10]
    )
    return lp.Node(name="Weir", inflow_m3s=[100, 40], plant=replace(plant, **changes))


@pytest.mark.parametrize("mode", ["original", "corrected"])
@pytest.mark.parametrize(
    ("problem", "optimum"),
    [
        (read(LINKED), -16.11),
        (read(EXPANSION), 430.39),
        (lp.Basin([run_of_river()], **YEAR), 0.981 * 140 * 4380 * 100),
    ],
)
def test_a_proof_gives_a_true_bound_and_not_the_rounded_objective(problem, optimum, mode):
    result = solve(problem, mode)
    assert (result.optimality, result.bound) == ("proved", pytest.approx(optimum, rel=1e-7))
    beyond = optimum - result.bound if result.program == "supervisor" else result.bound - optimum
    assert beyond >= -1e-12 * abs(optimum)


def test_the_bound_of_a_wrong_replay_and_of_convex_problems():
    wrong = solve(read(DEFECT))
    assert (wrong.optimality, wrong.bound) == (None, pytest.approx(-9.20342))
    assert solve(read(CREEK), "corrected").bound == pytest.approx(6.0995, abs=1e-4)
    convex = solve(one_site([30, 0], quadratic_cost=0.1))
    assert (convex.optimality, convex.bound) == ("proved", pytest.approx(120))
    penalised = solve(read(DATA / "quadratic-release.toml"))
    assert penalised.optimality == "proved" and penalised.gap < 1e-9


def test_a_design_is_proved_only_if_its_bound_closes():
    evaporating = solve(case(1), "corrected")
    assert evaporating.optimality == "proved" and evaporating.bound >= 0.9999 * evaporating.fun
    cut_short = solve(case(1), "corrected", gap=0.5)
    assert cut_short.optimality == "local" and cut_short.bound < 0.9999 * cut_short.fun
    concave = solve(one_site([30, 0], quadratic_cost=-0.001), "corrected")
    assert (concave.optimality, concave.bound) == ("proved", pytest.approx(29.1))


@pytest.fixture
def ticks(monkeypatch):
    """A clock that moves on by a second each time that it is read."""
    monkeypatch.setenv("LEGACY_PORT_COMPILE", "never")
    monkeypatch.setattr(clock, "monotonic", count().__next__)


TIMED = {
    "deck": lambda: read(DEFECT),
    "simulation": lambda: read(DATA / "normal-inflow.toml"),
    "path": lambda: read(DATA / "parametric-profit.toml"),
    "expansion": lambda: random_expansion(1, reservoirs=1, periods=2),
    "deliveries": lambda: read(DATA / "cypress-creek-linear.toml"),
    "basin": lambda: random_basin(5, optional=True),
    "tradeoff": lambda: replace(one_site([30, 0]), tradeoff=lp.Tradeoff(levels=3)),
}


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["original", "corrected"])
@pytest.mark.parametrize("name", TIMED)
def test_wherever_the_time_runs_out_the_verdict_is_limit_or_the_true_one(name, mode, request):
    problem = TIMED[name]()
    if (name, mode) == ("tradeoff", "original"):
        problem = replace(problem, tradeoff=lp.Tradeoff(values=[0]))
    options = {"arithmetic": "ieee", "samples": 100}
    if name == "basin":
        options["gap"] = 0.1
    whole = solve(problem, mode, **options)
    request.getfixturevalue("ticks")
    stopped = 0
    for seconds in sorted({int(1.7**n) for n in range(13)} | {0}):
        result = solve(problem, mode, time_limit=seconds, **options)
        assert program_for(problem).text(result, False)
        if result.status == "limit" and not result.audit.passed and result.warnings:
            stopped += 1
            continue
        assert (result.status, result.fun) == (whole.status, pytest.approx(whole.fun))
        assert result.audit.passed == whole.audit.passed
        break
    assert stopped


@pytest.mark.parametrize("arithmetic", [S360, IEEE])
def test_carrying_the_evaporation_on_gives_the_bits_of_starting_afresh(arithmetic):
    net = NetworkTable(random_problem(3, reservoirs=1, periods=30)).network(arithmetic.reals)
    program = build_program(net, arithmetic)
    for period in range(30):
        for earlier in range(period + 1):
            (surviving,) = arithmetic.reals([1])
            for kept in net.retention[0, earlier + 1 : period + 1]:
                surviving *= kept
            assert program.matrix[2 * period + 1, earlier] == surviving


def test_a_long_replay_reports_progress_and_stops_while_formulating(ticks):
    reports = []
    plan = solve(
        random_problem(0, reservoirs=1, periods=300), time_limit=4, progress=reports.append
    )
    assert (plan.status, plan.audit.cause, plan.replay.program) == ("limit", "limit", None)
    assert reports[0].counted == "periods formulated"


def test_quantiles_on_a_grid_are_safe_and_close():
    periods = 900
    coin = lp.Discrete([[0, 1, 2, 3]] * periods, [stats.binom.pmf(range(4), 3, 0.5)] * periods)
    high, low = lp.Randomness(coin, 0.95, 0.99).quantiles([1] * periods)
    total = stats.binom(3 * np.arange(1, periods + 1), 0.5)
    # Each reliability is kept, and an eighth of a standard deviation is the most given away.
    assert (total.ppf(0.95) <= high).all() and (high <= total.ppf(0.95) + 1 + total.std() / 8).all()
    assert (total.ppf(0.01) >= low).all() and (low >= total.ppf(0.01) - 1 - total.std() / 8).all()
    shrunk = lp.Randomness(coin, 0.95, 0.99).quantiles([0.99] * periods)
    draws = np.random.default_rng(0).binomial(3, 0.5, (5000, periods)) @ 0.99 ** np.arange(periods)
    assert [side[-1] for side in shrunk] == pytest.approx(np.quantile(draws, [0.95, 0.01]), abs=1)


def huge_lake(periods, size=1e9, **changes):
    given = {
        "demand": [0] * periods,
        "inflow_high": size * np.arange(1, periods + 1),
        "inflow_low": size * np.arange(1, periods + 1),
        "capacity": [4 * size] * periods,
        "min_pool": None,
        "max_release": [size] * periods,
        "min_release": None,
        "release_profit": [1] * periods,
        "retention": [1] * periods,
        "initial_storage": size,
    }
    return lp.Reservoir(**given | changes)


@pytest.mark.parametrize("kind", ["site", "cost", "datum"])
def test_nothing_huge_hides_a_wrong_replay_of_master(kind):
    verdicts = set()
    for problem in map(random_problem, range(40)):
        periods, own = problem.periods, len(problem.reservoirs)
        if kind == "datum":
            names = ("capacity", "min_pool", "inflow_high", "inflow_low")
            raised = {name: np.add(getattr(problem.reservoirs[0], name), 1e7) for name in names}
            x = (plan := solve(with_site(problem, 1, **raised), arithmetic="ieee")).x
        else:
            dear = huge_lake(periods, 1, min_release=[1] * periods, release_profit=[-1e9] * periods)
            added = huge_lake(periods) if kind == "site" else dear
            plan = solve(lp.LinkedReservoirs([*problem.reservoirs, added]), arithmetic="ieee")
            x = np.delete(plan.x.reshape(periods, -1), own, axis=1).ravel()
        small = chapter_iii_program(problem)
        error = max(abs(small.cost @ x - highs_answer(small)[1]), violation(small, x))
        if not 2e-3 < error < 0.2:
            assert plan.success == (error < 2e-3)
            verdicts.add(plan.success)
    assert verdicts == {True, False}


def test_a_far_target_does_not_cost_the_objective_its_digits():
    problem = lp.LinkedReservoirs([huge_lake(1)], penalties=[lp.Penalty(0, 0, 1, 7e8 + 0.3)])
    plan = solve(problem)
    assert plan.success and plan.fun == pytest.approx(-(7e8 + 0.55), abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_a_huge_cost_or_segment_hides_no_choice_of_the_others(seed):
    problem = replace(random_expansion(seed), initial_plan=None)
    periods = problem.system.periods
    least = solve(problem, "corrected").fun
    dry = huge_lake(periods, 1, capacity=[0] * periods, max_release=[0] * periods)
    forced = lp.CapacityExpansion(
        lp.LinkedReservoirs([*problem.system.reservoirs, dry]),
        [*problem.segments, [lp.Segment(1e9, [1e12] * periods)]],
        iteration_limit=10,
    )
    plan = solve(forced, "corrected")
    assert plan.success and plan.fun - 1e12 == pytest.approx(least, abs=1e-2)
    replay = solve(forced, arithmetic="ieee")
    profit = chapter_iii_program(forced.system).cost @ replay.flows
    assert not replay.success or replay.building_cost - 1e12 - profit < least + 0.5


def test_estimated_cuts_that_leave_no_plan_prove_nothing():
    plans = (solve(random_expansion(seed), arithmetic="ieee") for seed in range(200))
    plan = next(plan for plan in plans if plan.message == "no plan meets the 1973 cuts")
    assert plan.status == "limit" and plan.audit.corrected_objective is not None


def test_a_huge_delivery_hides_no_miss_of_a_small_one():
    creek = read(CREEK)
    source = lp.DeliverySite(name="Sea", storage=2e9, releases_to=len(creek.reservoirs) + 2, cost=1)
    sink = lp.DeliverySite(name="City", storage=0, demand=1e9)
    both = replace(creek, reservoirs=[*creek.reservoirs, source, sink])
    best, fixed_point = (solve(creek, mode) for mode in ("corrected", "original"))
    optimum = np.append(best.x, 1e9)

    def audit(x, cost):
        return audit_releases(both, np.append(x, 1e9), cost + 1e9, best.fun + 1e9, 1e-4, optimum)

    assert audit(best.x, best.fun).passed
    assert audit(fixed_point.x, fixed_point.fun).optimality_gap > 1e-3
    assert audit(0.9 * best.x, best.fun).storage_residual > 1e-2


def test_margins_that_leave_no_releases_prove_nothing():
    sites = [
        lp.DeliverySite(name="Steady", storage=7, releases_to=3, cost=5),
        lp.DeliverySite(name="Erratic", storage=6, releases_to=3, cost=1, variance=1),
        lp.DeliverySite(name="Town", storage=0, demand=6),
    ]
    plan = solve(lp.Deliveries(sites, supply_deviate=2, capacity_deviate=0), "original")
    assert (plan.status, plan.audit.corrected_objective) == ("limit", pytest.approx(30))


def test_tangents_that_stall_are_no_optimum(monkeypatch):
    basin = random_basin(5)
    best = solve(basin, gap=1)
    monkeypatch.setattr(tangents, "_MOST_TANGENTS", 0)
    stalled = solve(basin, gap=1)
    assert stalled.fun < best.fun * (1 - 1e-4)
    assert stalled.status == "limit" and stalled.audit.energy_residual < 1e-6


def test_a_head_that_one_tangent_cannot_reach_is_not_infeasible():
    # The level climbs only in the top half, so a chord promises it far too early.
    dam = lp.Dam(
        max_volume_hm3=100, unit_cost=1e9, volumes_hm3=[0, 80, 100], elevations_m=[0, 1, 101]
    )
    node = replace(run_of_river(elevation_m=0), plant=None, dam=dam)
    plant = replace(run_of_river().plant, elevation_m=None, min_head_m=51)
    design = solve(lp.Basin([replace(node, plant=plant)], **YEAR))
    assert design.success and design.capacities == pytest.approx([90])
    too_high = replace(node, plant=plant, dam=replace(dam, max_volume_hm3=85))
    assert solve(lp.Basin([too_high], **YEAR)).status == "infeasible"


def test_an_optional_plant_without_a_head_is_left_unbuilt():
    design = solve(lp.Basin([run_of_river(tailwater_m=[0, 101], optional=True)], **YEAR))
    assert (design.success, design.fun) == (True, 0)


def test_a_plant_dearer_than_the_mark_of_a_shortage_is_still_built():
    node = run_of_river(optional=True, fixed_cost=1e10, price_per_mwh=[0])
    design = solve(lp.Basin([node], goal="least-cost", firm_demand_mw=10, **YEAR))
    assert design.success and design.fun == pytest.approx(1e10)


def test_a_huge_node_hides_no_miss_of_a_small_one():
    sea = replace(run_of_river(max_power_mw=None), name="Sea", inflow_m3s=[1e9])
    basin = lp.Basin([run_of_river(), sea], **YEAR)
    run = solve(basin).operation
    more = np.array([[1.1], [1.0]])

    def audit(**changes):
        changed = run._replace(**changes)
        return audit_basin(basin, changed, net_cost(basin, changed), 1e-6)

    assert audit().passed
    assert audit(outflow_m3s=more * run.outflow_m3s).balance_residual > 1e-4
    assert audit(energy_mwh=more * run.energy_mwh).energy_residual > 1e-4


def test_a_huge_site_hides_no_miss_of_a_small_one():
    small = one_site([30, 0])
    sea = lp.Site(name="Sea", inflow=[1e9, 1e9], cost=1, min_capacity=1e9)
    problem = replace(small, sites=[*small.sites, sea])
    design = solve(problem)
    assert design.success and design.capacities == pytest.approx([30, 1e9])
    short = design.operation._replace(yields=0.9 * design.operation.yields)
    audit = audit_design(problem, as_system(problem), short, 1e-3, False)
    assert min(audit.shortfall, audit.final_storage_residual) > 1e-3


def test_evaporation_that_one_chord_overstates_proves_nothing():
    # Full, it loses 10 a period. The first chord, taken at a storage of 12, makes that 29.
    evaporating = {"evaporation": [1, 1], "area_coefficient": 1, "area_exponent": 0.5}
    problem = one_site([0, 0], inflow=[12, 12], min_capacity=100, **evaporating)
    design = solve(problem)
    assert design.success and design.capacities == pytest.approx([100])
    dry = one_site([0, 0], inflow=[5, 5], min_capacity=100, **evaporating)
    assert solve(dry).status == "infeasible"


def test_a_deficit_is_infeasible_only_with_a_proof():
    evaporating = {"evaporation": [1, 1], "area_coefficient": 1, "area_exponent": 0.5}
    statuses = [solve(one_site([demand, 0], **evaporating)).status for demand in (80, 88, 101)]
    # A dam that can give 88 loses too much to refill: the best size ends 1.78 short of full.
    assert statuses == ["optimal", "infeasible", "infeasible"]
    assert solve(one_site([88, 0], **evaporating), maxiter=1).status == "limit"
    assert solve(one_site([88, 0], max_capacity=60, **evaporating)).status == "infeasible"


def test_an_unfinished_row_makes_the_tradeoff_unfinished():
    problem = replace(case(1), tradeoff=lp.Tradeoff(values=[0]))
    points = lp.tradeoff(problem, values=[0, 9], time_limit=0)
    assert [point.status for point in points] == ["limit", "limit"]
    design = solve(problem, maxiter=2)
    assert not design.audit.passed and "tradeoff table" in design.warnings[-1]


def test_a_flood_limit_does_not_send_the_rounds_in_a_circle():
    statuses = [solve(flood_limited(seed)).status for seed in (32, 175, 290)]
    assert statuses == ["optimal"] * 3

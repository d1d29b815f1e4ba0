"""The method of 1989 as the paper gives it. All the basins are invented."""

from dataclasses import replace

import numpy as np
import pytest

from legacy_port import Basin, Crop, Excavation, Irrigation, Node, Plant, read, solve
from legacy_port.programs.basin import original
from legacy_port.programs.basin.formulation import Formulation
from legacy_port.programs.basin.linearisation import greatest_point
from tests.support.basin_oracles import Milp
from tests.support.basins import PAPER, random_basin


def test_the_passes_settle_short_of_the_best_where_no_pass_has_a_tie():
    """In units of p the net benefit is QS + 80 (100 - Q) - 40 (S - 50), and 8000 at its best.

    Pass 1 values energy at 100 min(Q, S), so both fall to 60. Pass 2 values it at 60 min(Q, S).
    """
    p = 9.81e-3 * 8760
    plant = Plant(
        max_power_mw=None, elevation_m=50, tailwater_m=[0], efficiency=1, price_per_mwh=[1]
    )
    farm = Irrigation(
        max_area_ha=40, duty_ls_per_ha=[1000], crops=[Crop(income_per_ha_year=80 * p)]
    )
    dug = Excavation(max_depth_m=50, unit_cost=40 * p)
    node = Node(name="a", inflow_m3s=[100], plant=plant, irrigation=farm, excavation=dug)
    replay = solve(Basin([node], period_days=[365], discount_rate=0, horizon_years=2), "original")
    assert [step.objective / p for step in replay.trace] == pytest.approx([8800, 6400])
    assert replay.x[1:] == pytest.approx([40, 10])
    assert replay.audit.cause == "not-optimal"
    assert replay.audit.corrected_objective == pytest.approx(8000 * p)


def test_each_pass_assumes_the_flows_and_heads_of_the_last_lp(monkeypatch):
    passes = []
    solve_at = original._PapersPasses.solve_at

    def watched(self, assumed):
        outcome, found = solve_at(self, assumed)
        passes.append((assumed, outcome, found))
        return outcome, found

    monkeypatch.setattr(original._PapersPasses, "solve_at", watched)
    basin = read(PAPER / "carrenleufu.toml")
    solve(basin, "original", maxiter=3, gap=1)
    model = original._all_built(basin)
    (_, first, _), (assumed, _, _), _ = passes
    for k, (flow, head) in assumed.items():
        assert flow == pytest.approx(first.operation.outflow_m3s[k])
        assert head == pytest.approx(first.lp.x[model.head[k]])
    allowed = first.operation.elevation_m[1] - 790
    assert (assumed[1][1] < allowed - 1).any()


@pytest.mark.parametrize("seed", [1, 2, 6, 8, 11])
def test_the_first_pass_is_the_papers_program_and_its_start_is_not_exceeded(seed):
    basin = random_basin(seed)
    start = greatest_point(Formulation(basin, original._all_built(basin).decisions))
    peer = Milp(basin, start)
    best = peer.net_benefit()
    # Restricted entry finds a local optimum, as section 6 warns.
    assert 0.99 * best <= solve(basin, "original", maxiter=1, gap=1e9).fun <= best * (1 + 1e-7)
    for k, (flow, head) in start.items():
        assert peer.most(peer.flow[k, 0]) <= flow[0] + 1e-6
        assert peer.most(peer.head[k, 0]) <= head[0] + 1e-6


def test_levels_stay_on_their_curves_and_the_audit_names_each_cause():
    designs = [solve(random_basin(seed), "original", gap=1e9) for seed in range(8, 20)]
    assert max(design.audit.adjacency_m for design in designs) < 1e-6
    causes = {design.audit.cause: design for design in designs}
    assert set(causes) == {"no-convergence", "not-optimal"}
    assert causes["not-optimal"].audit.corrected_objective > causes["not-optimal"].fun


@pytest.mark.parametrize("goal", ["net-benefit", "least-cost"])
@pytest.mark.parametrize("name", ["carrenleufu", "fifteen-nodes"])
def test_the_lp_has_the_size_that_the_manual_gives(name, goal):
    basin = replace(read(PAPER / f"{name}.toml"), goal=goal)
    nodes = basin.nodes
    m, n = basin.periods, len(nodes)
    kinds = [work.kind for node in nodes for work in node.works]
    r, d, f = map(kinds.count, ("dam", "plant", "channel"))
    backed_up = [node for node in nodes if node.plant and node.plant.backwater_m]
    felt = [node for node in nodes if node.plant] + [nodes[up.drains_to - 1] for up in backed_up]
    points = {node.name: len(node.dam.volumes_hm3) for node in felt if node.dam}
    tables = [count for count in points.values() if count > 2]
    demands = m + 1 if goal == "least-cost" else 0
    rows = m * (n + r + f + 5 * d + len(backed_up) + len(tables)) + demands
    columns = m * (n + f + 2 * d + r - len(tables) + sum(tables)) + len(kinds) + d + demands
    assert original.first_program(basin).shape == (rows, columns)


def test_elevations_stand_in_the_place_of_volumes():
    basin = read(PAPER / "carrenleufu.toml")
    columns = original._all_built(basin).volume[1]
    assert np.all(original.first_program(basin).upper[columns] == pytest.approx(885 - 865))

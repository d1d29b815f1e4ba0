"""Synthetic capacity expansions from a seed, their cards, and chapter IV's MILP written out."""

import numpy as np

from legacy_port import CapacityExpansion, LinearProgram, LinkedReservoirs, Pump, Reservoir, Segment
from legacy_port.programs.supervisor.deck import read_decks
from tests.support import decks
from tests.support.oracles import chapter_iii_program

EXPANSION = decks.DATA / "capacity-expansion.deck"
FAMILIES = ("narrow", "growing", "cascade", "twins")


def _cascade(rng, count, periods):
    """Wet reservoirs in a row, which can pass water on: any of them may be the one to grow."""

    def series(low, high):
        return rng.uniform(low, high, periods)

    sites = []
    for k in range(count):
        demand = series(4, 9)
        inflow = np.cumsum(demand + series(3, 9))
        others = [other + 1 for other in range(count) if other != k]
        pumps = [Pump(int(rng.choice(others)), series(3, 10), series(-1, 0.5))] if others else []
        sites.append(
            Reservoir(
                name=f"SYNTHETIC SITE {k + 1}",
                demand=demand,
                capacity=series(0, 2),
                inflow_high=inflow + series(1, 4),
                inflow_low=inflow,
                min_pool=series(1, 3),
                max_release=series(4, 9) + 5 * k,
                min_release=series(0, 1),
                release_profit=series(-2, 2),
                retention=series(0.95, 1),
                initial_storage=rng.uniform(5, 15),
                releases_from=[k] if k else [],
                pumps=pumps,
            )
        )
    return LinkedReservoirs(sites), np.full(count, 20.0)


def random_expansion(seed, family=None, reservoirs=None, periods=None, segments=None, enough=True):
    """Unless `enough`, the segments may not add up to what the reservoirs need.

    Narrow decks leave little choice of operation. Growing ones need more room each period. Twins
    have whole numbers, and segments that tie.
    """
    rng = np.random.default_rng(seed)
    family = family or FAMILIES[seed % len(FAMILIES)]
    count, periods = reservoirs or int(rng.integers(1, 4)), periods or int(rng.integers(1, 4))
    if family == "cascade":
        system, need = _cascade(rng, count, periods)
    else:
        kind = "degenerate" if family == "twins" else "feasible"
        system, need = decks.random_problem(seed, kind, count, periods), []
        for k, site in enumerate(system.reservoirs, 1):
            growth = np.cumsum(rng.uniform(0, 6, periods)) * (family == "growing")
            need.append(max(site.capacity + growth))
            changes = {"inflow_high": site.inflow_high + growth, "capacity": np.zeros(periods)}
            system = decks.with_site(system, k, **changes)

    sites = []
    for most in need:
        sizes = rng.uniform(1, 3, segments or rng.integers(1, 4))
        sizes *= most * rng.uniform(1.05 if enough else 0.3, 1.8) / sizes.sum()
        costs = np.outer(sizes * rng.uniform(6, 14, len(sizes)), 0.93 ** np.arange(periods))
        if family == "narrow":
            costs *= rng.uniform(0.85, 1.15, costs.shape)
        if family == "twins":
            sizes[:2], costs[:2] = sizes[:2].max(), costs[0]
            sizes, costs = np.ceil(sizes), costs.round()
        sites.append(list(map(Segment, sizes, costs)))
    problem = CapacityExpansion(system, sites, iteration_limit=30)
    if rng.random() < 0.5:
        plan = [build for build in problem.builds([1]) if rng.random() < 0.9]
        problem = CapacityExpansion(system, sites, initial_plan=plan, iteration_limit=30)
    (problem,) = read_decks(cards(problem))
    return problem


def cards(problem):
    plan, system = problem.initial_plan, problem.system
    first = (len(system.reservoirs), system.periods, int(plan is not None), problem.iteration_limit)
    lines = decks.on_cards([f"{n:5}" for n in (*first, *map(len, problem.segments))], 16)
    lines += decks.reals(*([segment.size for segment in site] or [0] for site in problem.segments))
    for t in range(system.periods):
        lines += decks.reals(*([s.cost[t] for s in site] or [0] for site in problem.segments))
    if plan is not None:
        lines += [*decks.on_cards([f"{t:2}{k:2}{s:2}1." for t, k, s in plan], 10), ""]
    return lines + decks.cards(system)


def stack(problems):
    return "".join(line + "\n" for problem in problems for line in cards(problem))


def chapter_iv_program(problem):
    """Minimise 4.11 under 4.6 to 4.9 and 4.12, sharing no code with the product."""
    lp, system = chapter_iii_program(problem.system), problem.system
    (rows, flows), count, periods = lp.shape, len(system.reservoirs), system.periods
    segments = [(k, segment) for k, site in enumerate(problem.segments) for segment in site]
    matrix = np.zeros((rows + len(segments), flows + len(segments) * periods))
    matrix[lp.matrix.row, lp.matrix.column] = lp.matrix.value
    for at, (k, segment) in enumerate(segments):
        for t in range(periods):
            matrix[2 * (t * count + k) : rows : 2 * count, flows + at * periods + t] = -segment.size
            matrix[rows + at, flows + at * periods + t] = 1
    allowed = problem.expansion_periods
    may_build = [allowed is None or t + 1 in allowed for t in range(periods)] * len(segments)
    return LinearProgram(
        np.append(-lp.cost, [segment.cost for _, segment in segments]),
        matrix,
        row_upper=np.append(lp.row_upper, np.ones(len(segments))),
        lower=np.append(lp.lower, np.zeros(len(may_build))),
        upper=np.append(lp.upper, may_build),
        integer_columns=range(flows, matrix.shape[1]),
    )

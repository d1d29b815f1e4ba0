"""Benders against HiGHS's MILP solver, and how often the 1973 driver goes wrong."""

from collections import Counter
from statistics import geometric_mean

from legacy_port import solve
from tests.benchmarks.measuring import fastest, report, require, seconds
from tests.support.expansions import chapter_iv_program, random_expansion
from tests.support.oracles import highs_milp


def benders(scratch):
    """We formulate and audit on the clock; HiGHS is handed chapter IV's whole MILP."""
    for shape, decks, target in (((3, 3, 3), 40, 1), ((6, 5, 3), 20, 5)):
        ratios = []
        for problem in (random_expansion(seed, None, *shape) for seed in range(decks)):
            plan, peers = solve(problem, "corrected"), []
            for highs in (highs_milp(chapter_iv_program(problem)) for _ in range(2)):
                peers.append(seconds(highs.run))
            if plan.status != "infeasible":
                optimum = highs.getInfo().objective_function_value
                require(plan.success and abs(plan.fun / optimum - 1) < 1e-6, "an expansion")
                ours = fastest(lambda problem=problem: solve(problem, "corrected"), 2)
                ratios.append(ours / min(peers))
        name = "Benders / HiGHS, {} reservoirs, {} periods, {} segments".format(*shape)
        detail = f"geometric mean of {len(ratios)} decks; worst {max(ratios):.2f}"
        report(name, geometric_mean(ratios), target, detail)


def supervisor_defects(scratch):
    plans = (
        solve(random_expansion(seed, None, 3, 2, 3), arithmetic="ieee") for seed in range(1000)
    )
    causes = Counter(plan.audit.cause for plan in plans if not plan.shortfalls)
    for cause, count in causes.most_common():
        share = 100 * count / causes.total()
        report(f"1973 driver, %: {cause or 'right'}", share, detail=f"of {causes.total()} decks")

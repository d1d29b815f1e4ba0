"""SUPERVISOR step by step: the rounds of 1973, or true Benders cuts."""

from typing import TYPE_CHECKING

import numpy as np

from legacy_port.programs.master.problem import when
from legacy_port.programs.options import Options
from legacy_port.programs.supervisor.problem import Build, CapacityExpansion
from legacy_port.programs.supervisor.replay import Round, SupervisorReplay
from legacy_port.programs.supervisor.result import ExpansionPlan
from legacy_port.reports.charts import by_step

# The functions import these as they need them, so that a deck's run does not wait for them.
if TYPE_CHECKING:
    from legacy_port.reports.explain.story import Scene, Story


def segment(problem: CapacityExpansion, build: Build) -> str:
    time = when(problem.system, build.period)
    return f"segment {build.segment} of reservoir {build.reservoir} in {time}"


def _round(problem: CapacityExpansion, run: SupervisorReplay, now: Round) -> "Scene":
    from legacy_port.reports.explain import integer
    from legacy_port.reports.explain.story import Scene, listed, shown

    names = [segment(problem, build) for build in problem.builds()]
    built = listed(segment(problem, build) for build in now.plan)
    tables = []
    text = [f"Built: {built}. LPSIM takes {now.solution.nit} steps."]
    if worst := now.violation:
        title = (
            f"reservoir {worst.reservoir} misses its limit in "
            f"{when(problem.system, worst.period)} by {shown(float(worst.amount))}"
        )
        if now.objective is not None:
            cut = run.cuts[now.cuts - 1]
            tables.append(
                integer.terms_table(
                    f"The estimated cut: the sum must be at least {shown(float(cut.constant))}",
                    names,
                    cut.entries,
                )
            )
    elif now.cost is None:
        title = f"the LP ends as {now.solution.status}"
    else:
        title = f"the plan is feasible, at a total cost of {shown(float(now.cost))}"
        if now.objective is not None:
            caption = (
                "The master's new objective, from the duals: the sum less "
                f"{shown(float(now.objective.constant))}"
            )
            tables.append(integer.terms_table(caption, names, now.objective.entries))
    if now.estimate is not None:
        text.append(
            f"The master then chooses a plan that it values at {shown(float(now.estimate))}."
        )
    return Scene(title, text, tables)


def round_costs(run: SupervisorReplay) -> dict[str, list[float]]:
    parts = {
        "Master's estimate": [r.estimate for r in run.rounds],
        "Cost of a feasible plan": [r.cost for r in run.rounds],
    }
    return {
        name: [np.nan if v is None else float(v) for v in values] for name, values in parts.items()
    }


def _replay_story(problem: CapacityExpansion, run: SupervisorReplay, most: int) -> "Story":
    from legacy_port.reports.explain.story import Scene, Story

    text = (
        "LPSIM operates the reservoirs under a plan, and a 0-1 master chooses the next "
        "plan. The cuts are estimates, so the master's value is not a sure bound."
    )
    scenes = [_round(problem, run, now) for now in run.rounds[:most]]
    return Story(
        "SUPERVISOR, the Benders method of 1973",
        Scene("Start", [text]),
        scenes,
        len(run.rounds),
        [by_step("Bounds", round_costs(run))],
    )


def story(plan: ExpansionPlan, options: Options, most: int) -> "Story":
    from legacy_port.reports.explain import integer

    if plan.replay:
        return _replay_story(plan.problem, plan.replay, most)
    builds = plan.problem.builds(plan.problem.building_periods)
    return integer.benders_story(
        plan.trace, [segment(plan.problem, b).replace(" in ", " stands in ") for b in builds], most
    )

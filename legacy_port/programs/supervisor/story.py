"""SUPERVISOR step by step: the rounds of 1973, or true Benders cuts."""

from typing import TYPE_CHECKING

import numpy as np

from legacy_port.programs.base.options import Options
from legacy_port.programs.master.problem import when
from legacy_port.programs.supervisor.problem import Build, CapacityExpansion
from legacy_port.programs.supervisor.replay import Round, SupervisorReplay
from legacy_port.programs.supervisor.result import ExpansionPlan
from legacy_port.reports.figures.charts import by_step

# The functions import these as they need them, so that a deck's run does not wait for them.
if TYPE_CHECKING:
    from legacy_port.teaching.story import Scene, Story


def segment(problem: CapacityExpansion, build: Build) -> str:
    time = when(problem.system, build.period)
    return f"segment {build.segment} of reservoir {build.reservoir} in {time}"


def _round(problem: CapacityExpansion, run: SupervisorReplay, now: Round) -> "Scene":
    from legacy_port.reports.digits import counted
    from legacy_port.reports.document import Block
    from legacy_port.teaching.story import Scene, listed, shown
    from legacy_port.teaching.traces import integer

    names = [segment(problem, build) for build in problem.builds()]
    built = listed(segment(problem, build) for build in now.plan) if now.plan else "nothing"
    steps = counted(now.solution.nit, "step")
    text: list[Block] = [
        f"This plan builds {built}.",
        f"LPSIM operates the reservoirs under it, in {steps}.",
    ]
    if worst := now.violation:
        title = (
            f"reservoir {worst.reservoir} misses its limit in "
            f"{when(problem.system, worst.period)} by {shown(float(worst.amount))}"
        )
        if now.objective is not None:
            cut = run.cuts[now.cuts - 1]
            text.append(
                "A limit is missed, so the master gains an estimated cut. The coefficients of "
                f"what the next plan builds must add up to at least {shown(float(cut.constant))}."
            )
            text.append(integer.terms_table("The cut", names, cut.entries))
    elif now.cost is None:
        title = f"the LP ends as {now.solution.status}"
    else:
        title = f"the plan is feasible, at a total cost of {shown(float(now.cost))}"
        if now.objective is not None:
            text.append(
                "The LP's duals give the master a new estimate of a plan's cost. It starts from "
                f"{shown(-float(now.objective.constant))}, and adds the coefficient of each "
                "segment that is built."
            )
            text.append(integer.terms_table("The estimate", names, now.objective.entries))
    if now.estimate is not None:
        text.append(
            f"The master then chooses a plan that it values at {shown(float(now.estimate))}."
        )
    return Scene(title, text)


def round_costs(run: SupervisorReplay) -> dict[str, list[float]]:
    parts = {
        "Master's estimate": [r.estimate for r in run.rounds],
        "Cost of a feasible plan": [r.cost for r in run.rounds],
    }
    return {
        name: [np.nan if v is None else float(v) for v in values] for name, values in parts.items()
    }


def _replay_story(problem: CapacityExpansion, run: SupervisorReplay, most: int) -> "Story":
    from legacy_port.teaching.story import Scene, Story

    text = (
        "Two programs take turns. A master problem chooses which segments of the reservoirs to "
        "build, and LPSIM finds the best way to operate them. What LPSIM finds goes back to the "
        "master as a cut or a new estimate. These are only estimates, so the master's value is not "
        "a sure bound on the cost."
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
    from legacy_port.teaching.traces import integer

    if plan.replay:
        return _replay_story(plan.problem, plan.replay, most)
    builds = plan.problem.builds(plan.problem.building_periods)
    names = [f"Z{build.reservoir}_{build.segment}_{build.period}" for build in builds]
    meaning = (
        "Here Zr_s_t is 1 if, at reservoir r, segment s has been built by period t, and 0 if not."
    )
    return integer.benders_story(plan.trace, names, most, meaning)

"""Which story each program's result has, and what its variables are called."""

from collections.abc import Sequence
from dataclasses import replace
from functools import singledispatch
from itertools import product
from typing import Any

import numpy as np

from legacy_port.arithmetic.machines import IEEE
from legacy_port.errors import InputError
from legacy_port.models.jacovkis1989.result import BasinDesign
from legacy_port.models.linear import IntegerProgramResult, LinearResult, QuadraticResult
from legacy_port.models.meier1973 import corrected
from legacy_port.models.meier1973.delivery.formulation import DeliveryPlan
from legacy_port.models.meier1973.expansion.result import ExpansionPlan
from legacy_port.models.meier1973.network import NetworkTable
from legacy_port.models.meier1973.objectives import named_program
from legacy_port.models.meier1973.problem import LinkedReservoirs
from legacy_port.models.meier1973.replay import build_program
from legacy_port.models.meier1973.result import OperatingPlan
from legacy_port.models.mousavi1997.result import Design
from legacy_port.models.options import ORIGINAL, Options
from legacy_port.models.sinha1999.result import ScreeningDesign
from legacy_port.models.sinha1999.single import Sizing
from legacy_port.reports.charts import Chart, by_step
from legacy_port.reports.explain import integer, nonlinear
from legacy_port.reports.explain.simplex import names_of, simplex_story
from legacy_port.reports.explain.story import Scene, Story, listed, shown, table
from legacy_port.reports.explain.tableau import lpsim_story, textbook_story
from legacy_port.solvers.descent.conjugate import Iteration
from legacy_port.solvers.integer.additive import Node
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.simplex.solve import solve_lp


def tell(result: Any, options: Options, most: int, rule: str | None = None) -> Story:
    """The story of a traced result, or with a `rule` a textbook's walk through the same LP."""
    story = (
        textbook_story(_textbook_program(result), rule, most)
        if rule
        else _story(result, options, most)
    )
    verdict = f"The solver's result: {result.message}."
    verdict += f" The objective is {shown(result.fun)}." * (result.fun is not None)
    verdict += f" The audit {'passed' if result.audit.passed else 'FAILED'}."
    text = [*(story.ending.text if story.ending else ()), verdict]
    return replace(story, ending=Scene("End", text, warnings=result.warnings))


def _textbook_program(result: Any) -> LinearProgram:
    problem = result.problem
    if isinstance(problem, LinkedReservoirs) and isinstance(
        lp := named_program(problem), LinearProgram
    ):
        names = _master_names(problem)
        return replace(lp, column_names=names[: lp.shape[1]], row_names=names[lp.shape[1] :])
    if not isinstance(problem, LinearProgram):
        raise InputError("--rule is for a linear program: an MPS file, or MASTER's")
    return problem


@singledispatch
def _story(result: Any, options: Options, most: int) -> Story:
    raise TypeError(f"no story for {type(result).__name__}")


@_story.register
def _(result: LinearResult, options: Options, most: int) -> Story:
    return simplex_story(result.problem, result.trace, names_of(result.problem), options, most)


@_story.register
def _(result: QuadraticResult, options: Options, most: int) -> Story:
    lp = result.problem.linear
    is_vertex_only = result.status == "infeasible"
    return nonlinear.wolfe_story(() if is_vertex_only else result.trace, names_of(lp), most, lp)


@_story.register
def _(result: IntegerProgramResult, options: Options, most: int) -> Story:
    lp = result.problem
    if result.trace and isinstance(result.trace[0], Node):
        return integer.balas_story(lp, result.trace, result.nit, most)
    if result.trace:
        return integer.benders_story(
            result.trace, list(map(lp.column_name, sorted(lp.integer_columns))), most
        )
    relaxed = solve_lp(lp, **options.for_simplex() | {"relax_integers": True})
    story = simplex_story(lp, relaxed.trace, names_of(lp), options, most)
    return replace(story, method="the LP relaxation, from which branch and cut starts")


def _places(problem: LinkedReservoirs) -> list[str]:
    pairs = product(range(1, problem.periods + 1), range(1, len(problem.reservoirs) + 1))
    return [f"reservoir {k}, period {t}" for t, k in pairs]


def _master_names(problem: LinkedReservoirs) -> list[str]:
    """Corrected mode's columns and rows."""
    flows = [
        f"{flow}, period {t}" for t, flow in product(range(1, problem.periods + 1), problem.flows)
    ]
    return flows + [
        f"{kind} of {place}" for kind in ("storage", "balance") for place in _places(problem)
    ]


@_story.register
def _(plan: OperatingPlan, options: Options, most: int) -> Story:
    problem, names, flows = plan.problem, _master_names(plan.problem), len(plan.x)
    if run := plan.replay:
        if run.program is None or run.solution is None:
            return Story("LPSIM", Scene("Start", ["The LP could not be set up."]), (), 0)
        rows = [
            f"{limit} of {place}"
            for place in _places(problem)
            for limit in ("capacity", "minimum pool")
        ]
        return lpsim_story(run.program, run.solution, names[:flows], rows, most)
    lp = named_program(problem)
    plane = lp.linear if isinstance(lp, QuadraticProgram) else lp
    if flows == 2:
        matrix, rhs, cost, lower, upper = build_program(
            NetworkTable(problem).network(IEEE.reals), IEEE
        )[:5]
        plane = LinearProgram(cost, matrix, -np.inf, rhs, lower, upper)
    if isinstance(lp, QuadraticProgram):
        if plan.status != "infeasible":
            return nonlinear.wolfe_story(plan.trace, names, most, plane)
        lp = corrected.named_program(problem)
    return simplex_story(lp, plan.trace, names, options, most, plane)


@_story.register
def _(plan: ExpansionPlan, options: Options, most: int) -> Story:
    if plan.replay:
        return integer.supervisor_story(plan.problem, plan.replay, most)
    builds = plan.problem.builds(plan.problem.building_periods)
    return integer.benders_story(
        plan.trace, [integer.segment(b).replace(" in ", " stands in ") for b in builds], most
    )


def _sequence(
    method: str, text: str, scenes: Sequence[Scene], values: Sequence[float], most: int
) -> Story:
    return Story(
        method,
        Scene("Start", [text]),
        scenes[:most],
        len(scenes),
        [by_step("Objective", {"Objective": values})],
    )


@_story.register
def _(plan: DeliveryPlan, options: Options, most: int) -> Story:
    names, scenes = [site.name for site in plan.problem.releasing], []
    for step in plan.trace:
        margins = nonlinear.values_table(
            "Margins", [site.name for site in plan.problem.reservoirs], step.theta
        )
        scenes.append(
            Scene(
                f"the cost is {shown(step.objective)}",
                (),
                [nonlinear.values_table("Releases", names, step.x), margins],
            )
        )
    text = (
        "Each limit must be cleared by a margin that grows with the releases. Each step "
        "solves a linear or quadratic program in which the margins are made linear."
    )
    return _sequence(
        f"uncertain deliveries by {plan.method}",
        text,
        scenes,
        [s.objective for s in plan.trace],
        most,
    )


@_story.register
def _(design: BasinDesign, options: Options, most: int) -> Story:
    scenes = [
        Scene(
            f"an LP gives {shown(step.objective)}",
            [
                f"It takes {step.iterations} simplex steps, and claims "
                f"{step.energy_residual:.3%} more energy than flow times head gives."
            ],
        )
        for step in design.trace
    ]
    text = (
        "Energy is flow times head. Each LP makes that linear about the last solution. "
        "Each choice of optional works starts again from the greatest flows and heads."
    )
    return _sequence(
        "successive LPs", text, scenes, [step.objective for step in design.trace], most
    )


@_story.register
def _(design: Design, options: Options, most: int) -> Story:
    sites, areas = [site.name for site in design.problem.sites], design.problem.areas
    if design.mode != ORIGINAL:
        scenes = [
            Scene(
                f"an LP gives a cost of {shown(r.cost)}",
                (),
                [nonlinear.values_table("Capacities", sites, r.capacities)],
            )
            for r in design.trace
        ]
        text = (
            "Each LP takes tangents of evaporation and cost at the last design. There are "
            "two starts. --mode original shows the thesis's PSLP and OCT."
        )
        return _sequence("successive LPs", text, scenes, [r.cost for r in design.trace], most)
    sweeps = [step for step in design.trace if isinstance(step, Iteration)]
    trials = [step for step in design.trace if not isinstance(step, Iteration)]
    shown_trials = trials[: most - min(most // 4, len(sweeps))]
    scenes = [
        nonlinear.pslp_scene(
            trial, areas[j - 1].name, [sites[k - 1] for k in areas[j - 1].served_by]
        )
        for j, trial in shown_trials
    ]
    scenes += [nonlinear.sweep_scene(step, sites) for step in sweeps[: most - len(scenes)]]
    text = (
        "OCT finds releases and yields by conjugate gradients, under a rising penalty on "
        "storage limits."
    )
    chart = by_step("Penalised objective", {"OCT": [step.value for step in sweeps]})
    if trials:
        text = (
            f"PSLP sizes the sites for one area at a time. For each trial, {text} PSLP's "
            f"first {len(shown_trials)} trials come first, and then the first of the sweeps "
            "that judged them."
        )
        chart = by_step("PSLP's trials", {"Cost": [trial.objective for _, trial in shown_trials]})
    return Story(design.method.upper(), Scene("Start", [text]), scenes, len(design.trace), [chart])


@_story.register
def _(design: ScreeningDesign, options: Options, most: int) -> Story:
    problem, sites = design.problem, [site.name for site in design.problem.sites]
    names = [f"dead storage of {site}" for site in sites]
    names += [f"yield from {sites[k]} to {problem.areas[i].name}" for k, i in problem.links]
    names += [f"failure of {site} in year {y + 1}" for site in sites for y in range(problem.years)]
    names += [f"capacity of {site}" for site in sites] * (design.mode != ORIGINAL)
    periods = listed(
        f"{site}, {a} to {b}"
        for site, (a, b) in zip(sites, design.critical_periods, strict=True)
        if b >= a
    )
    text = (
        "The sequent trough sizes each reservoir. In the final design the critical periods "
        f"are: {periods}."
    )
    return nonlinear.sqp_story(design.trace, names, text, most)


@_story.register
def _(sizing: Sizing, options: Options, most: int) -> Story:
    first, last = sizing.critical_period or (1, 0)
    needed, scenes = sizing.needed, []
    for t in range(last, max(first - 1, last - most), -1):
        lost = needed[t - 1] - needed[t] - sizing.net_draw[t - 1]
        parts = (
            ("Needed at its end", needed[t]),
            ("Release less inflow", sizing.net_draw[t - 1]),
            ("Evaporation", round(lost, 9)),
        )
        scenes.append(
            Scene(
                f"period {t} must start with {shown(needed[t - 1])}",
                (),
                [table("The sum", ("Term", "Volume"), parts)],
            )
        )
    text = (
        "Going backward, each period needs what the next one needs, plus its own draw and "
        "evaporation, and never less than nothing. The greatest need is the capacity."
    )
    where = (
        f"The critical period is {first} to {last}. The steps go back through it, from "
        "empty to full."
        if scenes
        else "There is no critical period to show."
    )
    figures = (
        Chart(
            "The whole record",
            "Period",
            1 + np.arange(len(needed)),
            {"Needed": needed, "Held, from full": sizing.behaviour.volume},
        ),
        by_step("Back through the critical period", {"Needed": needed[first - 1 : last][::-1]}),
    )
    return Story(
        "the sequent trough", Scene("Start", [text, where]), scenes, last - first + 1, figures
    )

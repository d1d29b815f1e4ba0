"""Uncertain deliveries step by step."""

from legacy_port.programs.base.options import Options
from legacy_port.programs.deliveries.result import DeliveryPlan
from legacy_port.teaching.story import Scene, Story, shown
from legacy_port.teaching.traces import nonlinear


def story(plan: DeliveryPlan, options: Options, most: int) -> Story:
    names = [site.name for site in plan.problem.releasing]
    scenes = []
    for step in plan.trace:
        margins = nonlinear.values_table(
            "Margins that these releases need",
            [site.name for site in plan.problem.reservoirs],
            step.theta,
        )
        scenes.append(
            Scene(
                f"the cost is {shown(step.objective)}",
                ["These releases are the cheapest under this step's margins."],
                [nonlinear.values_table("Releases", names, step.x), margins],
            )
        )
    text = (
        "Only an uncertain share of each release arrives. So each reservoir must clear its limits "
        "by a safety margin, which grows with the releases that feed it. Each step solves a linear "
        "or quadratic program with a simpler stand-in for the margins, and then works out the true "
        "margins of its answer."
    )
    return nonlinear.sequence_story(
        f"uncertain deliveries by {plan.method}",
        text,
        scenes,
        [s.objective for s in plan.trace],
        most,
    )

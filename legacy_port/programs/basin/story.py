"""The basin's successive LPs, step by step."""

from legacy_port.programs.basin.result import BasinDesign
from legacy_port.programs.options import Options
from legacy_port.reports.explain import nonlinear
from legacy_port.reports.explain.story import Scene, Story, shown


def story(design: BasinDesign, options: Options, most: int) -> Story:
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
        "Each choice of optional works starts again from the greatest flows and heads. "
        "The LPs of the search for a bound are left out, unless they led to a better design."
    )
    return nonlinear.sequence_story(
        "successive LPs", text, scenes, [step.objective for step in design.trace], most
    )

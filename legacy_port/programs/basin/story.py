"""The basin's successive LPs, step by step."""

from legacy_port.programs.base.options import Options
from legacy_port.programs.basin.result import BasinDesign
from legacy_port.reports.digits import counted
from legacy_port.teaching.story import Scene, Story
from legacy_port.teaching.traces import nonlinear


def story(design: BasinDesign, options: Options, most: int) -> Story:
    scenes = [
        Scene(
            f"an LP gives the objective {step.objective:,.2f}",
            [
                f"The LP takes {counted(step.iterations, 'simplex step')}. It counts "
                f"{step.energy_residual:.3%} more energy than its flows and heads would truly give."
            ],
        )
        for step in design.trace
    ]
    text = (
        "A plant's energy is its flow times its head, which is the height that the water falls. "
        "That product is not linear, so each step solves an LP with a linear stand-in for it, "
        "fitted to the last solution. For each choice of the optional works, the steps start again "
        "from the greatest flows and heads. A search for a bound follows, and its LPs are shown "
        "only if they led to a better design."
    )
    return nonlinear.sequence_story(
        "successive LPs", text, scenes, [step.objective for step in design.trace], most
    )

"""The sequent trough, period by period."""

import numpy as np

from legacy_port.programs.options import Options
from legacy_port.programs.storage_yield.result import Sizing
from legacy_port.reports.charts import Chart, by_step
from legacy_port.reports.explain.story import Scene, Story, shown, table


def story(sizing: Sizing, options: Options, most: int) -> Story:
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

"""The sequent trough, period by period."""

import numpy as np

from legacy_port.programs.base.options import Options
from legacy_port.programs.storage_yield.labels import edge_dates, period_label
from legacy_port.programs.storage_yield.result import Sizing
from legacy_port.reports.figures.charts import Chart, by_step
from legacy_port.teaching.story import Scene, Story, shown, table


def story(sizing: Sizing, options: Options, most: int) -> Story:
    first, last = sizing.critical_period or (1, 0)
    needed = sizing.needed
    scenes = [_scene(sizing, period) for period in range(last, max(first - 1, last - most), -1)]
    text = (
        "The sequent trough finds the least storage that each period must start with, going "
        "backward in time. A period needs what the next one needs, plus its release and its "
        "evaporation, less its inflow. No need is less than 0, and the greatest is the capacity."
    )
    if any(sizing.problem.environmental_flow):
        text += " The environmental flow is needed too, in failure years as in others."
    if min(sizing.problem.evaporation) < 0:
        text += " Evaporation is negative where the rain on the lake is greater."
    start_name = "full" if sizing.problem.first_storage is None else "the first storage"
    where = "There is no critical period to show."
    if scenes:
        where = (
            "The critical period is the dry spell that takes the reservoir from full to empty. "
            f"Here it runs from period {period_label(sizing, first)} to period "
            f"{period_label(sizing, last)}, and the steps go back through it."
        )
    lines = {"Needed": needed, f"Held, from {start_name}": sizing.behaviour.volume}
    whole = Chart("The whole record", "Period", 1 + np.arange(len(needed)), lines)
    if (dates := edge_dates(sizing)) is not None:
        whole = whole._replace(x_label="Date", x=dates)
    back = by_step("Back through the critical period", {"Needed": needed[first - 1 : last][::-1]})
    start = Scene("Start", [text, where])
    return Story("the sequent trough", start, scenes, last - first + 1, (whole, back))


def _scene(sizing: Sizing, period: int) -> Scene:
    before, after = sizing.needed[period - 1 : period + 1]
    draw = sizing.net_draw[period - 1]
    environmental = sizing.environmental_flow[period - 1]
    parts = [
        ("Needed at its end", after),
        ("Release less inflow", draw - environmental),
        ("Evaporation", round(before - after - draw, 9)),
    ]
    if any(sizing.problem.environmental_flow):
        parts.insert(2, ("Environmental flow", environmental))
    title = f"period {period_label(sizing, period)} must start with {shown(before)} in store"
    return Scene(title, (), [table("The sum", ("Term", "Volume"), parts)])

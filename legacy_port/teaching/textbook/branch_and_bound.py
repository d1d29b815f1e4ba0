"""Branch and bound, node by node."""

from collections.abc import Sequence

from legacy_port.reports.digits import counted
from legacy_port.solvers.exact.branch_and_bound import ExactSearch
from legacy_port.solvers.exact.program import ExactProgram
from legacy_port.solvers.exact.simplex import SimplexRun
from legacy_port.teaching.geometry.regions import picture, space_of
from legacy_port.teaching.geometry.shapes import View
from legacy_port.teaching.story import Scene, Story
from legacy_port.teaching.textbook.displays import Display, Marks
from legacy_port.teaching.textbook.endings import values_table
from legacy_port.teaching.textbook.linear import opening_and_pivots, view_of
from legacy_port.teaching.textbook.statement import problem_scene
from legacy_port.teaching.traces.branch_and_cut import Best, TreeTeller

_METHOD = (
    "A relaxation is a problem without the rule that variables be whole. No integer point can "
    "beat its optimum. Branch and bound solves the relaxation, and splits the problem into two "
    "nodes if that optimum is not whole. We split on the first variable that is not whole, and "
    "explore the lower side first."
)


def _closing(tree: TreeTeller, search: ExactSearch, full_names: Sequence[str]) -> Scene:
    if search.nodes[-1].outcome == "unbounded":
        reason = "So the problem is unbounded too, if it has any integer point at all."
        return Scene("The relaxation is unbounded", [reason])
    searched = counted(len(search.nodes), "node")
    state = f"Every node is closed, after {searched} in all."
    if not search.is_complete:
        state = f"The search stops after {searched}, with some still open."
    if search.best is None:
        title = "There is no integer point" if search.is_complete else "The walk is cut short"
        return Scene(title, [state, "No node has given an integer point."])
    node = search.nodes[search.best]
    assert node.x is not None and node.value is not None
    tree.best = Best(node.x, node.value)
    title = "The integer optimum" if search.is_complete else "The best point so far"
    answer = f"{title} is {tree.at(*tree.best)}. It was found at node {search.best + 1}."
    return Scene(title, [state, answer, values_table(tree.names, full_names, node.x)])


def bounding_story(
    program: ExactProgram,
    search: ExactSearch,
    root: tuple[SimplexRun, str] | None,
    full_names: Sequence[str],
    display: Display,
    most: int,
) -> Story:
    """`root` is the relaxation's run and its kind of start, if its pivots are to be told too."""
    steps: list[Scene] = []
    views = [View()]
    pivots = 0
    if root:
        run, start = root
        pivots = len(run.pivots)
        steps += opening_and_pivots(run, start, display, most)
        views += (view_of(p.before, p.after)._replace(is_joined=False) for p in run.pivots[:most])
    first = len(views)
    tree = TreeTeller(search.nodes, program.names, program.objective_name)
    for k, node in enumerate(search.nodes[: max(most - pivots, 0)]):
        scene = tree.scene(k)
        if root and k == 0:
            scene = scene._replace(text=[*display(root[0].last, Marks()), *scene.text])
        if node.outcome == "integer" and node.x is not None and node.value is not None:
            tree.best = Best(node.x, node.value)
            scene = scene._replace(text=[*scene.text, "It is the best integer point so far."])
        steps.append(scene)
        views.append(tree.view(node.x, node.value, k))
    opening = problem_scene(program, full_names)
    closing = _closing(tree, search, full_names)
    return Story(
        "branch and bound",
        opening._replace(text=[*opening.text, _METHOD]),
        steps,
        pivots + len(search.nodes),
        [
            *picture(space_of(program), views, tree.last_view()),
            tree.network(range(first, len(views))),
        ],
        closing=[closing],
    )

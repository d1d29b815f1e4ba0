"""The lessons of ``explain --method``: each runs one file of `methods` on a typed problem."""

from collections.abc import Callable

from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.teaching.choices import Choices
from legacy_port.teaching.methods.benders import benders_lesson
from legacy_port.teaching.methods.lpsim import lpsim_lesson
from legacy_port.teaching.methods.polak_ribiere import polak_ribiere_lesson
from legacy_port.teaching.methods.pslp import pslp_lesson
from legacy_port.teaching.methods.upper_bounding import upper_bounding_lesson
from legacy_port.teaching.methods.wolfe import wolfe_lesson
from legacy_port.teaching.story import Lesson

# Each refuses, with the reason, a problem that its method does not fit.
LESSONS: dict[str, Callable[[LinearProgram | QuadraticProgram, Choices], Lesson]] = {
    "upper-bounding": upper_bounding_lesson,
    "lpsim": lpsim_lesson,
    "wolfe": wolfe_lesson,
    "benders": benders_lesson,
    "polak-ribiere": polak_ribiere_lesson,
    "pslp": pslp_lesson,
}

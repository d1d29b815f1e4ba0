"""How far an answer can be from the best, in `optimality` and in words."""

from dataclasses import replace

import pytest

from legacy_port import LinearProgram, example, read, solve
from legacy_port.programs.standing import standing


@pytest.mark.parametrize(
    ("fun", "bound", "words"),
    [
        (100, 99.999, "proved the best"),
        (102.21, 100, "at most 2.3% above the best possible"),
        (100, 102.21, "at most 2.3% below the best possible"),
        (3, -1, "at most 4 above the best possible"),
    ],
)
def test_the_words_never_claim_more_than_the_bound_shows(fun, bound, words):
    result = replace(solve(LinearProgram([1], [[1]], 1)), fun=fun, bound=bound)
    assert standing(result) == words


def test_a_design_costed_in_billions_is_not_proved_by_a_small_difference():
    design = solve(read(example("ce646-case1.toml")), gap=0.01)
    tiny = replace(design, fun=0.002, bound=0.00195)
    assert (tiny.optimality, tiny.gap) == ("local", pytest.approx(0.025))

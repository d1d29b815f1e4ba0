"""What the progress line says."""

from math import inf

import pytest

from legacy_port.cli.progress import in_words
from legacy_port.solvers.limits import Progress


@pytest.mark.parametrize(
    ("figures", "words"),
    [
        ({}, ""),
        ({"bound": 90, "best": 120, "gap": 30}, ", bound 90, best 120, gap 34%"),
        ({"lower": -4, "upper": 0}, ", lower -4, upper 0, gap 4"),
        ({"lower": 0, "upper": 0}, ", lower 0, upper 0, gap 0"),
        ({"bound": 90, "best": inf, "gap": inf}, ", bound 90, no answer yet"),
        ({"net_cost": 2.5}, ", net cost 2.5"),
    ],
)
def test_a_line_has_its_count_its_figures_and_the_gap_of_the_report(figures, words):
    assert in_words(Progress("nodes", 1, figures)) == f"nodes: 1{words}"

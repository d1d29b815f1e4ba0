"""Gathers the outcomes of ``run --html`` into its page."""

from pathlib import Path

from legacy_port.api.read import display_name
from legacy_port.batch.outcomes import Outcome
from legacy_port.cli.console import write_page
from legacy_port.programs.base.page import (
    MOST_SECTIONS,
    Section,
    comparison_page,
    error_section,
    results_page,
    section_of,
)


class ResultsPage:
    """Keeps each problem's section, and not its result."""

    def __init__(self) -> None:
        self._sections: list[tuple[str, int, Section]] = []
        self._has_a_result = False

    def add(self, outcome: Outcome) -> None:
        file = display_name(outcome.file)
        if outcome.result is None:
            section = error_section(file, outcome.error or "")
        else:
            section = section_of(outcome.result, file, len(self._sections) < MOST_SECTIONS)
            self._has_a_result = True
        self._sections.append((file, outcome.problem, section))

    def write(self, target: str) -> None:
        """If nothing could be read, an earlier page is left as it is."""
        if self._has_a_result:
            write_page(target, results_page(self._named_sections()), None)

    def write_under(self, comparison: str, printout: str, target: str) -> None:
        """The page of one file, which opens with the HTML of its `comparison` with a printout."""
        title = f"{Path(self._sections[0][0]).name} and {Path(display_name(printout)).name}"
        write_page(target, comparison_page(title, comparison, self._named_sections()), None)

    def _named_sections(self) -> list[Section]:
        stacks = {file for file, number, _ in self._sections if number > 1}
        is_one_file = len({file for file, _, _ in self._sections}) == 1
        sections = []
        for file, number, section in self._sections:
            name = Path(file).name if is_one_file else file
            if file in stacks:
                name += f", problem {number}"
            if section.title:
                # Variants of a study often share a title.
                name = section.title if is_one_file else f"{section.title} ({name})"
            sections.append(section._replace(name=name))
        return sections

"""The manual that ships in docs/, with the parts of it that are made and not stored."""

from pathlib import Path

from legacy_port.ledger.shipped import shipped_folder
from legacy_port.ledger.tables import verdict_tables
from legacy_port.ledger.verdicts import recorded_rows

# Each folder of pages, with its heading in the table of contents.
SECTIONS = {
    "walk-throughs": "Walk-throughs",
    "models": "Models",
    "solvers": "Solvers",
    "reference": "Reference",
}
_FILES = ("*.md", "*/*.md", "notebooks/*.ipynb", "pictures/*")


def recorded_verdicts() -> str:
    """The end of the page on verdicts."""
    return "\n" + verdict_tables(recorded_rows(), "Claim", lambda row: f"`{row.id}`")


def _contents(docs: Path) -> str:
    """The end of the first page. The built manual has Sphinx's table of contents instead."""
    lines = []
    for folder, heading in SECTIONS.items():
        lines += ["", f"## {heading}", ""]
        for page in sorted((docs / folder).glob("*.md")):
            title = page.read_text("utf-8").partition("\n")[0].removeprefix("# ")
            lines.append(f"- [{title}]({folder}/{page.name})")
    return "\n".join([*lines, ""])


def manual_files() -> dict[Path, bytes]:
    """Each page, notebook and picture, by its place within the manual."""
    docs = shipped_folder("docs")
    paths = sorted(path for pattern in _FILES for path in docs.glob(pattern))
    files = {path.relative_to(docs): path.read_bytes() for path in paths}
    files[Path("index.md")] += _contents(docs).encode()
    files[Path("reference/verdicts.md")] += recorded_verdicts().encode()
    return files

"""``legacy-port examples``"""

from argparse import Namespace
from pathlib import Path

from legacy_port.cli.console import SOLVED, complain
from legacy_port.cli.manual import manual_files
from legacy_port.errors import InputError
from legacy_port.formats.files import MANUAL_RECEIPTS, Receipts, write_whole, writing_to
from legacy_port.ledger.shipped import examples
from legacy_port.reports.document import Table
from legacy_port.reports.text import table_lines


def _write_inputs(folder: Path) -> None:
    contents = {folder / example.path.name: example.path.read_bytes() for example in examples()}
    with writing_to(folder):
        folder.mkdir(parents=True, exist_ok=True)
        edited = [
            path for path, data in contents.items() if path.exists() and path.read_bytes() != data
        ]
    if edited:
        raise InputError(
            f"{edited[0]} exists and differs from the example, so nothing was written; "
            "move it, or choose another folder"
        )
    for path, data in contents.items():
        write_whole(path, data)
        print(path)


def _write_manual(folder: Path) -> None:
    """Merely running a notebook changes its file, so a changed file is kept and stops nothing."""
    receipts = Receipts(folder / MANUAL_RECEIPTS)
    for place, content in manual_files().items():
        path = folder / place
        with writing_to(path.parent):
            path.parent.mkdir(parents=True, exist_ok=True)
            found = path.read_bytes() if path.is_file() else content
        if found == content or receipts.has(found):
            receipts.write(path, content)
        else:
            complain(f"warning: {path} differs from the shipped one, and is left as it is")


def main(arguments: Namespace) -> int:
    if arguments.folder is None:
        rows = [(example.path.name, example.description) for example in examples()]
        print("\n".join(table_lines(Table(("File", "What it is"), rows))))
        return SOLVED
    folder = Path(arguments.folder)
    manual = folder / "manual"
    _write_inputs(folder)
    _write_manual(manual)
    # Standard output lists the inputs alone, so that a script can run what it names.
    complain(f"the manual starts at {manual / 'index.md'}")
    complain(f"the notebooks are in {manual / 'notebooks'}")
    return SOLVED

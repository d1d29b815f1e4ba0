"""``legacy-port examples``"""

from argparse import Namespace
from pathlib import Path

from legacy_port.cli.console import SOLVED
from legacy_port.errors import InputError
from legacy_port.formats.files import write_whole, writing_to
from legacy_port.ledger.shipped import examples
from legacy_port.reports.document import Table
from legacy_port.reports.text import table_lines


def main(arguments: Namespace) -> int:
    if arguments.folder is None:
        rows = [(example.path.name, example.description) for example in examples()]
        print("\n".join(table_lines(Table(("File", "What it is"), rows))))
        return SOLVED
    folder = Path(arguments.folder)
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
    return SOLVED

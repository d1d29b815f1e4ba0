"""One small input for each reader, the ways in which people save them again, and hostile counts."""

import gzip
import shutil

from legacy_port.ledger.shipped import examples

SHIPPED = {example.path.name: example.path for example in examples()}
# The file that is saved again, and the one that is run.
INPUTS = {
    "linked-reservoirs.deck": "linked-reservoirs.deck",
    "capacity-expansion.deck": "capacity-expansion.deck",
    "ce646.dat": "ce646-case1.toml",
    "two-crops.mps": "two-crops.mps",
    "choose-dams.mps": "choose-dams.mps",
    "nearest-plan.qps": "nearest-plan.qps",
    "normal-inflow.toml": "normal-inflow.toml",
    "linked-reservoirs.toml": "linked-reservoirs.toml",
    "cypress-creek-linear.toml": "cypress-creek-linear.toml",
    "ce646-case2.toml": "ce646-case2.toml",
    "fifteen-nodes.toml": "fifteen-nodes.toml",
    "par-tapi-narmada.toml": "par-tapi-narmada.toml",
    "storage-for-yield.toml": "storage-for-yield.toml",
    "monsoon-synthetic.csv": "yield-for-storage.toml",
}
FORMS = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "latin-1": lambda text: text.encode("latin-1"),
    "ctrl-z": lambda text: text.encode() + b"\x1a",
    "blank lines at the end": lambda text: (text + "\n" + " " * 80 + "\n").encode(),
    "no last line end": lambda text: text.rstrip("\n").encode(),
    "padded": lambda text: "".join(line.ljust(80) + "\n" for line in text.splitlines()).encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}
CARD_FORMS = {
    "ebcdic records": lambda text: "".join(line.ljust(80) for line in text.splitlines()).encode(
        "cp037"
    ),
    "jcl": lambda text: f"//RUN JOB 1\n//GO.SYSIN DD *\n{text}/*\n//\n".encode(),
    "watfiv": lambda text: f"$JOB\n$ENTRY\n{text}".encode(),
}


def copy_examples(folder):
    for path in SHIPPED.values():
        shutil.copy(path, folder)
    return folder


def huge_claims(folder):
    """Each file to run, with words that its refusal must have."""
    copy_examples(folder)
    deck = SHIPPED["linked-reservoirs.deck"].read_text().split("\n", 1)[1]
    (folder / "huge.deck").write_text("9999999999\n" + deck)
    data = SHIPPED["ce646.dat"].read_text().splitlines()
    first = next(at for at, line in enumerate(data) if line.strip() and line[0] != "*")
    (folder / "ce646.dat").write_text("\n".join([*data[:first], "1000000000*6", *data[first:]]))
    model = SHIPPED["linked-reservoirs.toml"].read_text()
    (folder / "huge.toml").write_text(model.replace("periods = 2", "periods = 999999999"))
    names = {
        "huge.deck": "card 1",
        "ce646-case1.toml": "ce646.dat: line",
        "huge.toml": "key periods",
    }
    return [(folder / name, words) for name, words in names.items()]

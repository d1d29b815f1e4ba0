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
    "two-crops.lp": "two-crops.lp",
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


def card_images(text):
    return "".join(line.ljust(80) for line in text.splitlines())


def with_descriptor(record):
    return (len(record) + 4).to_bytes(2, "big") + b"\0\0" + record


def variable_records(text, encoding="cp037", per_block=None):
    records = [with_descriptor(line.encode(encoding)) for line in text.splitlines()]
    if per_block is None:
        return b"".join(records)
    starts = range(0, len(records), per_block)
    return b"".join(with_descriptor(b"".join(records[at : at + per_block])) for at in starts)


# These hold lines of any length.
MAINFRAME_FORMS = {
    "iconv to utf-8": lambda text: text.replace("\n", "\x85").encode(),
    "iconv to latin-1": lambda text: text.replace("\n", "\x85").encode("latin-1"),
    "iconv and a newline": lambda text: text.replace("\n", "\x85").encode("latin-1") + b"\r\n",
    "ebcdic with ascii line ends": lambda text: b"\r\n".join(
        line.encode("cp037") for line in text.splitlines()
    ),
    "rdw": variable_records,
    "rdw in ascii": lambda text: variable_records(text, "ascii"),
    "rdw and a newline": lambda text: variable_records(text) + b"\n",
    "rdw of 80 columns": lambda text: variable_records(FORMS["padded"](text).decode()),
    "bdw": lambda text: variable_records(text, per_block=7),
    "bdw of one block": lambda text: variable_records(text, per_block=1000),
    "bdw, padded and zipped": lambda text: gzip.compress(
        variable_records(text, per_block=1) + bytes(99)
    ),
}
CARD_FORMS = {
    "ebcdic records": lambda text: card_images(text).encode("cp037"),
    **{
        f"{encoding} records and {end!r}": lambda text, encoding=encoding, end=end: (
            card_images(text).encode(encoding) + end
        )
        for encoding in ("cp037", "ascii")
        for end in (b"\n", b"\r\n", b"\n\n", b"\r\n\x1a")
    },
    "ebcdic records and a nel": lambda text: (card_images(text) + "\x85").encode("cp037"),
    "iconv records and a nel": lambda text: (card_images(text) + "\x85").encode(),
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

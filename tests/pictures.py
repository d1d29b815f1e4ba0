"""Makes the manual's pictures: ``make pictures``, or ``make pictures ARGS=NAME`` for some of them.

A picture is a sketch from `sketches`, or else an output of legacy-port itself, which shows what a
reader will get. To add one, add a line to `PICTURES`, make it, look at it, and show it on a page.
"""

import re
import sys
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

from legacy_port.api.table import PROGRAMS
from legacy_port.reports.pages import SCOPE, asset
from tests import sketches
from tests.support.manual import DOCS, call, follow, page_named
from tests.support.resaved import copy_examples


def from_page(page, output):
    """A file that a page's own commands write."""

    def make(folder):
        return follow(page_named(page), copy_examples(folder)) / output

    return make


def from_command(line):
    """The file that a command's last word names. It runs beside the examples and the templates."""

    def make(folder):
        for name, row in PROGRAMS.items():
            (folder / f"new-{name}{Path(row.template_file).suffix}").write_text(row.template())
        with chdir(copy_examples(folder)):
            status, text = call(f"legacy-port {line}")
        assert status < 2, text
        return folder / line.split()[-1]

    return make


# A maker takes an empty folder, and gives the path of a PNG, an SVG or a page that holds an SVG.
PICTURES = {
    "alder.png": from_page("size-reservoirs.md", "alder.png"),
    "fields.svg": from_page("give-a-lesson.md", "../fields.html"),
    "two-lakes.png": from_page("master.md", "two-lakes.png"),
    "raise-the-dam.png": from_page("supervisor.md", "raise-the-dam.png"),
    "creek.png": from_page("storage-yield.md", "creek.png"),
    "two-rivers.png": from_page("screening.md", "two-rivers.png"),
    "master-sketch.png": sketches.master,
    "supervisor-sketch.png": sketches.supervisor,
    "deliveries-sketch.png": sketches.deliveries,
    "basin-sketch.png": sketches.basin,
    "basin-head.png": sketches.basin_head,
    "basin-payments.png": sketches.basin_payments,
    "siting-sketch.png": sketches.siting,
    "storage-yield-sketch.png": sketches.storage_yield,
    "screening-sketch.png": sketches.screening,
}


def _first_drawing(page):
    """A page's first drawing as a file of its own, on white so that a dark theme can show it."""
    drawing = re.search(r"<svg .*?</svg>", page, re.S)[0]
    width, height = re.search(r'viewBox="0 0 (\S+) (\S+)"', drawing).groups()
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" class="{SCOPE}" width="{width}" '
        f'height="{height}" viewBox="0 0 {width} {height}" style="background:white;color:black">\n'
        f"<style><![CDATA[\n{asset('page.css')}]]></style>\n{drawing}\n</svg>\n"
    )


def _keep(source, target):
    if source.suffix == ".png":
        # A palette makes the file a third as large, and leaves out matplotlib's version.
        with Image.open(source) as picture:
            picture.convert("RGB").quantize(128, dither=Image.Dither.NONE).save(
                target, optimize=True
            )
    elif source.suffix == ".html":
        target.write_text(_first_drawing(source.read_text("utf-8")), "utf-8")
    else:
        target.write_bytes(source.read_bytes())


def make_picture(name, destination):
    with TemporaryDirectory() as folder:
        _keep(PICTURES[name](Path(folder)), destination / name)


if __name__ == "__main__":
    for name in sys.argv[1:] or PICTURES:
        make_picture(name, DOCS / "pictures")
        print(f"docs/pictures/{name}")

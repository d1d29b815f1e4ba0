"""How ``make docs`` builds the manual. Neither building nor reading it needs a network."""

import pkgutil
import sys
from importlib import import_module
from pathlib import Path

from docutils import nodes
from math_core import LatexError, LatexToMathML
from sphinx.util import logging

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import legacy_port
from legacy_port.cli.manual import SECTIONS, recorded_verdicts

project = "legacy-port"
release = legacy_port.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["**/.ipynb_checkpoints"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
smartquotes = False
highlight_language = "text"

default_role = "literal"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_google_docstring = False
napoleon_custom_sections = [("Attributes", "params_style")]

html_theme = "furo"
html_title = f"legacy-port {release}"
html_show_copyright = False
html_math_renderer = "mathml"


def _public_names():
    """Each name in an ``__all__``, under the first module that offers it."""
    found = pkgutil.walk_packages(legacy_port.__path__, "legacy_port.")
    modules = ["legacy_port", *(one.name for one in found if "__main__" not in one.name)]
    seen = set()
    for module in map(import_module, modules):
        things = {name: getattr(module, name) for name in getattr(module, "__all__", ())}
        names = [name for name, thing in things.items() if callable(thing) and thing not in seen]
        seen.update(things.values())
        if names:
            yield module.__name__, names


def _api():
    for module, names in _public_names():
        directive = f".. automodule:: {module}\n   :members: {', '.join(names)}"
        yield f"\n## {module}\n\n```{{eval-rst}}\n{directive}\n```\n"


def _contents():
    for folder, heading in SECTIONS.items():
        yield f"\n```{{toctree}}\n:caption: {heading}\n:glob:\n:maxdepth: 1\n\n{folder}/*\n```\n"


def _complete(app, page, source):
    """These parts are added here, so that the stored pages stay plain Markdown."""
    if page == "index":
        source[0] += "".join(_contents())
    elif page == "reference/api":
        source[0] += "".join(_api())
    elif page == "reference/verdicts":
        source[0] += recorded_verdicts()


def _write_mathml(translator, node):
    """Browsers show MathML by themselves, whereas Sphinx's default fetches MathJax."""
    is_block = isinstance(node, nodes.math_block)
    try:
        mathml = LatexToMathML().convert_with_local_state(node.astext(), displaystyle=is_block)
    except LatexError as error:
        logging.getLogger(__name__).warning("%s", error, location=node)
    else:
        scrolling = f'<div style="overflow: auto hidden; padding: 0.5em 0">{mathml}</div>'
        translator.body.append(scrolling if is_block else mathml)
    raise nodes.SkipNode


def setup(app):
    app.connect("source-read", _complete)
    app.add_html_math_renderer("mathml", (_write_mathml, None), (_write_mathml, None))

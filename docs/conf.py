"""How ``make docs`` builds the manual. Nothing here uses the network."""

import pkgutil
import re
import sys
from importlib import import_module
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import legacy_port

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


def _append_api(app, page, source):
    """The directives are added here, so that the page itself stays plain Markdown."""
    if Path(page).name == "api":
        for module, names in _public_names():
            directive = f".. automodule:: {module}\n   :members: {', '.join(names)}"
            source[0] += f"\n## {module}\n\n```{{eval-rst}}\n{directive}\n```\n"


def _drop_empty_globs(app, page, source):
    """A folder in the table of contents may have no pages, which Sphinx would warn of."""
    if page == "index":
        for folder in re.findall(r"^(\S+)/\*$", source[0], re.M):
            if not any(Path(app.srcdir, folder).glob("*.md")):
                source[0] = source[0].replace(f"\n{folder}/*\n", "\n")
        if list(Path(app.srcdir).glob("*.md")) == [Path(app.srcdir, "index.md")]:
            source[0] = source[0].replace("\n*\n", "\n")


def setup(app):
    app.connect("source-read", _drop_empty_globs)
    app.connect("source-read", _append_api)

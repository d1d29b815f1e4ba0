"""Every public function and class has a numpydoc docstring, with an example that runs."""

import doctest
import inspect
import pkgutil
import re
from dataclasses import fields
from importlib import import_module

import pytest

import legacy_port


def public_things():
    names = [found.name for found in pkgutil.walk_packages(legacy_port.__path__, "legacy_port.")]
    modules = [import_module(name) for name in ("legacy_port", *names) if "__main__" not in name]
    things = {name: getattr(m, name) for m in modules for name in getattr(m, "__all__", ())}
    return {name: thing for name, thing in things.items() if callable(thing)}


PUBLIC_THINGS = public_things()


@pytest.mark.slow
@pytest.mark.parametrize("name", PUBLIC_THINGS)
def test_a_public_name_describes_each_argument_and_has_an_example(name, monkeypatch, tmp_path):
    thing = PUBLIC_THINGS[name]
    text = inspect.getdoc(thing)
    described = re.findall(r"\w+", " ".join(re.findall(r"^\*{0,2}([\w, ]+)(?: :.*)?$", text, re.M)))
    if not (inspect.isclass(thing) and issubclass(thing, Exception)):
        arguments = set(inspect.signature(thing).parameters)
        if inspect.isclass(thing) and issubclass(thing, legacy_port.Result):
            arguments -= {"problem", "x", "audit", *(f.name for f in fields(legacy_port.Result))}
        assert arguments <= set(described)
    if inspect.isfunction(thing):
        assert re.search(r"^(Returns|Yields)\n-+$", text, re.M)
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted and not failed

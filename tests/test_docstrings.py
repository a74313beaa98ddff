"""Every public name has a numpydoc docstring that agrees with the code, and its examples run.

An example may take `import explorer as ex` and `import numpy as np` for granted.
"""

import dataclasses
import doctest
import inspect
import re

import numpy as np
import param
import pytest

import explorer as ex

PUBLIC = {name: getattr(ex, name) for name in ex.__all__}


def members(kind):
    """The public methods and properties that this project wrote, as (name, function, is method)."""
    for name in dir(kind):
        member = inspect.getattr_static(kind, name)
        getter = getattr(member, "fget", None) or getattr(member, "func", None)
        function = getter or getattr(member, "__func__", member)
        ours = inspect.isfunction(function) and function.__module__.startswith("explorer.")
        if ours and not name.startswith("_"):
            yield name, function, getter is None


CLASSES = {name: thing for name, thing in PUBLIC.items() if isinstance(thing, type)}
FUNCTIONS = {name: thing for name, thing in PUBLIC.items() if name not in CLASSES}
MEMBERS = [member for kind in CLASSES.values() for member in members(kind)]
METHODS = {function.__qualname__: function for _, function, is_method in MEMBERS if is_method}
EVERYTHING = PUBLIC | {function.__qualname__: function for _, function, _ in MEMBERS}


def sections(thing):
    """The text under each heading. An override without a docstring has its base's."""
    _, *parts = re.split(r"(?m)^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(thing) or "")
    return dict(zip(parts[::2], parts[1::2], strict=True))


def entries(thing, heading):
    """The names that a section describes."""
    heads = re.findall(r"(?m)^(\S[^:\n]*)(?::.*)?\n +\S", sections(thing).get(heading, ""))
    return [name.strip(" *\\") for head in heads for name in head.split(",")]


def arguments(function):
    names = inspect.signature(function).parameters
    return [name for name in names if name not in ("self", "cls") and not name.startswith("_")]


def result(function):
    return inspect.formatannotation(inspect.signature(function).return_annotation).strip("'")


def is_only_for_annotations(kind):
    """A result or a base: users are handed its instances, and never call the class."""
    returned = " ".join(map(result, (FUNCTIONS | METHODS).values()))
    is_base = any(kind in other.__mro__[1:] for other in CLASSES.values())
    is_result = any(re.search(rf"\b{base.__name__}\b", returned) for base in kind.__mro__[:-1])
    return (is_base or is_result) and "Parameters" not in sections(kind)


@pytest.mark.parametrize("name", FUNCTIONS | METHODS)
def test_a_function_states_its_parameters_and_its_result(name):
    function = EVERYTHING[name]
    assert inspect.getdoc(function)
    assert sorted(entries(function, "Parameters")) == sorted(arguments(function))
    assert result(function) == "None" or "Returns" in sections(function)
    assert result(function) != "Any"


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_states_its_parameters_or_its_attributes(name):
    kind = CLASSES[name]
    given = set(entries(kind, "Parameters"))
    unexplained = {
        name for name, function, is_method in members(kind) if not (is_method or function.__doc__)
    }
    if issubclass(kind, param.Parameterized):  # its keywords are its settings
        assert given and given <= {*kind.param, *arguments(kind.__init__)}
    elif is_only_for_annotations(kind):
        fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
        unexplained |= {field.name for field in fields if not field.name.startswith("_")}
    elif not issubclass(kind, Exception):
        assert given == set(arguments(kind))
    explained = {name for base in kind.__mro__ for name in entries(base, "Attributes")}
    assert unexplained - explained - given == set()


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_an_example_of_its_own(name):
    assert PUBLIC[name].__doc__
    assert ">>>" in sections(PUBLIC[name]).get("Examples", "")


@pytest.mark.parametrize("name", [n for n, x in EVERYTHING.items() if ">>>" in (x.__doc__ or "")])
def test_an_example_prints_what_it_says(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, report = inspect.getdoc(EVERYTHING[name]), []
    example = doctest.DocTestParser().get_doctest(text, {"ex": ex, "np": np}, name, None, 0)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    runner = doctest.DocTestRunner(verbose=False, optionflags=flags)
    assert not runner.run(example, out=report.append).failed, "".join(report)

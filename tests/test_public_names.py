"""Every public name is reachable from `import fuzzyemo`, is documented, and its examples run."""

import doctest
import inspect
import pkgutil
import re
from importlib import import_module

import matplotlib as mpl
import pytest
from matplotlib import pyplot as plt

import fuzzyemo

INTERNAL = {"cli", "common"}
PACKAGES = [
    module.name
    for module in pkgutil.iter_modules(fuzzyemo.__path__)
    if module.ispkg and module.name not in INTERNAL
]


def is_ours(thing):
    return getattr(thing, "__module__", "").startswith("fuzzyemo.")


def public_callables():
    """Functions, classes, and the methods that are written here, each under its own name."""
    found = {}
    for module in (fuzzyemo, *(import_module(f"fuzzyemo.{name}") for name in PACKAGES)):
        for thing in filter(is_ours, (getattr(module, name) for name in module.__all__)):
            found[thing.__qualname__, thing.__module__] = thing
            for name in dir(thing) if inspect.isclass(thing) else ():
                method = inspect.unwrap(getattr(thing, name, None))
                if not name.startswith("_") and inspect.isroutine(method) and is_ours(method):
                    found[method.__qualname__, method.__module__] = method
    return {name: thing for (name, _), thing in sorted(found.items())}


CALLABLES = public_callables()


def section(text, *titles):
    found = re.findall(rf"^(?:{'|'.join(titles)}):\n((?:(?: .*)?\n?)*)", text, re.MULTILINE)
    return "".join(found)


def arguments(thing):
    if inspect.isclass(thing) and issubclass(thing, BaseException):
        return []
    names = inspect.signature(thing).parameters
    return [name for name in names if name not in ("self", "cls") and not name.startswith("_")]


def returns_something(thing):
    return not inspect.isclass(thing) and inspect.signature(thing).return_annotation is not None


@pytest.mark.parametrize("package", PACKAGES)
def test_every_package_and_name_is_reachable_and_completes(package):
    assert package in fuzzyemo.__all__
    module = getattr(fuzzyemo, package)
    assert module.__all__
    for owner in (fuzzyemo, module):
        assert set(owner.__all__) <= set(dir(owner))
        assert all(getattr(owner, name) is not None for name in owner.__all__)


@pytest.mark.parametrize("name", CALLABLES)
def test_arguments_and_result_are_documented(name):
    thing = CALLABLES[name]
    text = inspect.cleandoc(thing.__doc__ or "")
    inherited = [inspect.cleandoc(base.__doc__ or "") for base in getattr(thing, "__bases__", ())]
    listed = section("\n".join([text, *inherited]), "Args", "Attributes")
    entries = re.findall(r"^    ([\w*, ]+):", listed, re.MULTILINE)
    described = set(re.findall(r"\w+", " ".join(entries)))
    assert [each for each in arguments(thing) if each not in described] == []
    assert section(text, "Returns", "Yields").strip() or not returns_something(thing)
    is_method = "." in name
    assert ">>>" in section(text, "Examples") or is_method


@pytest.mark.filterwarnings("ignore::fuzzyemo.FuzzyEmoWarning")
@pytest.mark.parametrize("name", [n for n, c in CALLABLES.items() if ">>>" in (c.__doc__ or "")])
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mpl.use("agg")
    thing = CALLABLES[name]
    names = vars(import_module(thing.__module__))
    example = doctest.DocTestParser().get_doctest(thing.__doc__ or "", names, name, None, 0)
    report = []
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    failed, _ = runner.run(example, out=report.append)
    plt.close("all")
    assert not failed, "".join(report)

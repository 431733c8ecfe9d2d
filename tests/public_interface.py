"""Lists the public interface. A release's list is kept in data/ and never remade:

python tests/public_interface.py > tests/data/interface-VERSION.txt
"""

import inspect
from importlib import import_module

import click

PACKAGE = "qiskit_learned_layout"
MODULES = [
    "visualization",
    "mapomatic",
    "training",
    "execution",
    "probing",
    "predictors",
    "synthesis",
]
PROTOCOLS = {"__len__", "__iter__", "__getitem__", "__add__", "__call__"}


def arguments(function):
    """The parameters in order: ``name=`` has a default, and those after ``*`` go by keyword."""
    if inspect.isclass(function) and inspect.isfunction(function.__init__):
        function = function.__init__  # a pass's metaclass hides its signature
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # a class that inherits a built-in constructor
        return []
    words = []
    for each in parameters:
        if each.kind is each.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        if each.name != "self" and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            words.append(each.name + "=" * (each.default is not each.empty))
    return words


def members(cls):
    """What the package itself gives a class."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith(PACKAGE)]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    return sorted(name for name in names if not name.startswith("_") or name in PROTOCOLS)


def python_interface():
    for module in (import_module(PACKAGE), *(import_module(f"{PACKAGE}.{m}") for m in MODULES)):
        for name in module.__all__:
            public, path = getattr(module, name), f"{module.__name__}.{name}"[len(PACKAGE) :]
            yield path, arguments(public)
            for member in members(public) if inspect.isclass(public) else ():
                value = getattr(public, member, None)
                is_method = inspect.isfunction(value) or inspect.ismethod(value)
                yield f"{path}.{member}", arguments(value) if is_method else []


def command_line_interface():
    """Each command with its arguments, and each flag with its choices."""
    main = import_module(f"{PACKAGE}.cli").main
    context = click.Context(main)
    for name in main.list_commands(context):
        parameters = main.get_command(context, name).params
        by_position = [each for each in parameters if isinstance(each, click.Argument)]
        yield name, [each.name + "=" * (not each.required) for each in by_position]
        for option in (each for each in parameters if isinstance(each, click.Option)):
            choices = [f"{choice}=" for choice in getattr(option.type, "choices", ())]
            for flag in (*option.opts, *option.secondary_opts):
                yield f"{name}:{flag}", ["*", *choices] if choices else []


def interface():
    return dict([*python_interface(), *command_line_interface()])


if __name__ == "__main__":
    for path, words in interface().items():
        print(path, *words)

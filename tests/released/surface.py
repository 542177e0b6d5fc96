"""What a program may rely on: each public name with its parameters and members, and each command's flags."""

import dataclasses
import inspect
from importlib import import_module

import click

from airtally.cli import main

WITH_ALL = ["leaktest", "survey", "monitor", "waves", "audit", "tables"]
NAMED = {
    "site": ["load_site", "Site"],
    "cost": ["pricing_for", "Pricing"],
    "estimate": ["Estimate"],
    "errors": ["InputError"],
}


def described(thing):
    found = {}
    if inspect.isclass(thing):
        fields = (
            [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
        )
        own = [
            name for base in thing.__mro__ if base.__module__.startswith("airtally") for name in vars(base)
        ]
        names = {*fields, *getattr(thing, "model_fields", ()), *own}
        found["members"] = sorted(name for name in names if not name.startswith(("_", "model_")))
    if inspect.isfunction(thing) or (inspect.isclass(thing) and not issubclass(thing, Exception)):
        found["parameters"] = [
            {
                "name": parameter.name,
                "positional": parameter.kind is parameter.POSITIONAL_OR_KEYWORD,
                "required": parameter.default is parameter.empty,
            }
            for parameter in inspect.signature(thing).parameters.values()
            if parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
        ]
    return found


def names():
    modules = {name: import_module(f"airtally.{name}") for name in (*WITH_ALL, *NAMED)}
    return {
        f"{name}.{public}": described(getattr(module, public))
        for name, module in modules.items()
        for public in NAMED.get(name) or module.__all__
    }


def commands(command=main, words="airtally"):
    """Each flag with the number of values that it takes."""
    options = [parameter for parameter in command.params if isinstance(parameter, click.Option)]
    found = {
        words: {
            flag: 0 if option.is_flag else option.nargs
            for option in options
            for flag in (*option.opts, *option.secondary_opts)
        }
    }
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            found |= commands(command.get_command(context, name), f"{words} {name}")
    return found

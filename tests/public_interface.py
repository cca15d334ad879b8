"""All that a program may rely on, as lines of text. Run this to print them for a release."""

import argparse
import dataclasses
import importlib
import inspect
import pkgutil
import typing

import pydantic

import microrollers as mr
from microrollers import _cli


def interface():
    lines = set(command_lines())
    for module in (mr, mr.analysis):
        for name in module.__all__:
            lines.update(described(f"{module.__name__}.{name}", getattr(module, name)))
    return sorted(lines)


def described(name, thing):
    yield name
    if inspect.isfunction(thing) or inspect.ismethod(thing):
        yield from argument_lines(name, thing)
    elif inspect.isclass(thing) and issubclass(thing, pydantic.BaseModel):
        yield from key_lines(name, thing)
    elif inspect.isclass(thing) and issubclass(thing, BaseException):
        yield from (f"{name} is a {base.__name__}" for base in thing.__mro__[1:-1])
    elif inspect.isclass(thing):
        # These are only ever returned.
        if thing not in (mr.Mobility, mr.Trajectory, mr.analysis.Report):
            yield from argument_lines(name, thing)
        fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
        for member in {*vars(thing), *(field.name for field in fields)}:
            if not member.startswith("_"):
                yield from described(f"{name}.{member}", getattr(thing, member, None))


def argument_lines(name, function):
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        if argument.kind != argument.KEYWORD_ONLY:
            yield f"{name}: argument {place} is {argument.name}"
        need = "required" if argument.default is argument.empty else f"= {argument.default!r}"
        yield f"{name}({argument.name}) {need}"


def key_lines(name, table):
    for key, field in table.model_fields.items():
        default = "{}" if isinstance(field.default, pydantic.BaseModel) else repr(field.default)
        yield f"{name}({key}) {'required' if field.is_required() else f'= {default}'}"
        if typing.get_origin(field.annotation) is typing.Literal:
            yield from (
                f"{name}({key}) may be {word}" for word in typing.get_args(field.annotation)
            )
    yield from (
        f"{name}.{key}"
        for key, value in vars(table).items()
        if isinstance(value, property) and not key.startswith("_")
    )


def command_lines():
    for found in pkgutil.iter_modules(_cli.__path__):
        module = importlib.import_module(f"{_cli.__name__}.{found.name}")
        if hasattr(module, "add_arguments"):
            module.add_arguments(parser := argparse.ArgumentParser(add_help=False))
            for action in parser._actions:
                need = "required" if action.required else f"= {action.default}"
                for flag in action.option_strings or [action.dest]:
                    name = f"microrollers {found.name.replace('_', '-')} {flag}"
                    yield name
                    yield f"{name} takes {1 if action.nargs is None else action.nargs}, {need}"
                    yield from (f"{name} may be {choice}" for choice in action.choices or ())


if __name__ == "__main__":
    print("\n".join(interface()))

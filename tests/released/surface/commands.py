"""The command line, as its parser holds it. Each setting is a flag and a variable of `serve` or `worker`."""

from typing import Literal, get_args, get_origin

from typer.main import get_command

from haulage.cli.app import app


def extract():
    parts = {"commands": {}, "arguments": {}, "flags": {}, "variables": {}}
    for path, command in walk("haulage", get_command(app)):
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        options = [each for each in command.params if each.param_type_name == "option"]
        required = [f"argument {at}" for at, each in enumerate(arguments, 1) if each.required]
        required += [each.opts[0] for each in options if each.required]
        parts["commands"][path] = {"requires": required}
        for at, argument in enumerate(arguments, 1):
            parts["arguments"][f"{path} {at}"] = {"name": argument.name, "takes": takes(argument)}
        for option in options:
            for flag in (*option.opts, *option.secondary_opts):
                parts["flags"][f"{path} {flag}"] = takes(option)
            for variable in [option.envvar] if isinstance(option.envvar, str) else option.envvar or ():
                parts["variables"][f"{path} {variable}"] = option.opts
    return parts


def walk(path, command):
    yield path, command
    for name, inner in getattr(command, "commands", {}).items():
        yield from walk(f"{path} {name}", inner)


def takes(parameter):
    """Its choices or its type, and whether it repeats."""
    if getattr(parameter, "is_flag", False):
        return ["nothing"]
    kind = parameter.type_descriptor.annotation
    if get_origin(kind) is list:
        (kind,) = get_args(kind)
    kinds = sorted(get_args(kind)) if get_origin(kind) is Literal else [kind.__name__]
    return kinds + ["several"] * (parameter.multiple or parameter.nargs == -1)

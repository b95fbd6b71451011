"""The public names of `haulage.client`, with their signatures."""

import inspect
import re

import grpc

import haulage.client

PROTOCOLS = ("__init__", "__enter__", "__exit__", "__aenter__", "__aexit__")
# Some attributes exist only on an instance.
EXAMPLES = {"Client": ["127.0.0.1:0"], "HaulageError": [grpc.StatusCode.UNKNOWN, ""]}


def extract():
    found = {}
    for name in haulage.client.__all__:
        found |= describe(name, getattr(haulage.client, name))
    for name, arguments in EXAMPLES.items():
        attributes = vars(getattr(haulage.client, name)(*arguments))
        found |= {f"{name}.{each}": {"is": "attribute"} for each in attributes if not each.startswith("_")}
    return found


def describe(name, thing):
    if inspect.isfunction(thing):
        return {name: signature(thing)}
    if inspect.ismodule(thing):
        found = {name: {"is": "module"}}
        members = inspect.getmembers(thing, lambda each: inspect.getmodule(each) is thing)
    elif inspect.isclass(thing):
        found = {name: {"is": "exception" if issubclass(thing, Exception) else "class"}}
        members = [each for each in inspect.getmembers(thing) if not hasattr(Exception, each[0])]
        members.append(("__init__", thing.__init__))
    else:
        return {name: {"is": "attribute"}}
    for member, value in members:
        if member in PROTOCOLS or not member.startswith("_"):
            found |= describe(f"{name}.{member}", value)
    return found


def signature(function):
    whole = inspect.signature(function)
    positional, keyword = [], []
    for each in whole.parameters.values():
        text = str(each.replace(annotation=each.empty)) + "/" * (each.kind == each.POSITIONAL_ONLY)
        (keyword if each.kind in (each.KEYWORD_ONLY, each.VAR_KEYWORD) else positional).append(text)
    return {
        "is": "coroutine" if inspect.iscoroutinefunction(function) else "function",
        "positional": positional,
        "keyword": keyword,
        "returns": re.sub(r"\w+\.|'", "", inspect.formatannotation(whole.return_annotation)),
    }

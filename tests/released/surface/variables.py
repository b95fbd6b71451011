"""The variables that are read apart from any flag, seen by watching the environment."""

import ast
import io
import os
from contextlib import redirect_stderr, redirect_stdout
from importlib import import_module
from unittest.mock import patch

from haulage.cli.app import app
from haulage.client import Client
from tests.released.surface import source
from tests.released.surface.headings import written_sample
from tests.support.processes import environment


def extract():
    found = {}
    for reader, act in {"client": connect, "kernels": find_the_cache, "private service": price}.items():
        with patch.object(os, "environ", Watched()) as watched:
            act()
        found |= {f"{reader} {name}": True for name in watched.read if name.startswith("HAULAGE_")}
    return found


class Watched(dict):
    """The environment, without the developer's own Haulage settings."""

    def __init__(self):
        super().__init__(environment())
        self.read = set()

    def get(self, name, default=None):
        self.read.add(name)
        return super().get(name, default)

    def __getitem__(self, name):
        self.read.add(name)
        return super().__getitem__(name)


def connect():
    Client().close()  # a channel dials only for its first call


def find_the_cache():
    for module, tree in source.modules("core"):
        if any(isinstance(node, ast.FunctionDef) and node.name == "cache_folder" for node in tree.body):
            import_module(module).cache_folder("routing")


def price():
    with (
        written_sample("plane") as (problem, plan),
        redirect_stdout(io.StringIO()) as text,
        redirect_stderr(text),
    ):
        app(["check", str(problem), "--plan", str(plan)], standalone_mode=False)

"""The importable code, found without naming modules, since they move between releases."""

import ast
from pathlib import Path

import haulage


def require_one_tree():
    """`haulage` is a namespace package, so an editable install would add its modules to an export's."""
    if len({Path(root).parents[1] for root in haulage.__path__}) > 1:
        raise SystemExit(f"haulage is in several trees; try python -S: {list(haulage.__path__)}")


def modules(package=""):
    """The name and the syntax tree of each."""
    for root in map(Path, haulage.__path__):
        for path in sorted((root / package).rglob("*.py")):
            name = ".".join(path.relative_to(root.parent).with_suffix("").parts)
            yield name.removesuffix(".__init__"), ast.parse(path.read_bytes())


def strings(node):
    constants = (each.value for each in ast.walk(node) if isinstance(each, ast.Constant))
    return {value for value in constants if isinstance(value, str)}

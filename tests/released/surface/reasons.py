"""The reasons of errors, warnings, violations and unserved orders.

These come from the source, since no quick run provokes them all. One counts only where it is given as a
reason, and not where it is merely compared or looked up.
"""

import ast
import re

from tests.released.surface import source


def extract():
    nodes = [(module, node) for module, tree in source.modules() for node in ast.walk(tree)]
    takers = {("Reason", 0)} | {(node.name, at) for _, node in nodes for at in reason_positions(node)}
    found = {text for module, node in nodes for text in given(module, node, takers)}
    return {text: True for text in found if re.fullmatch("[A-Z][A-Z0-9_]+", text)}


def reason_positions(node):
    names = []
    if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
        names = [each.arg for each in node.args.args if each.arg != "self"]
    elif isinstance(node, ast.ClassDef):
        names = [ast.unparse(each.target) for each in node.body if isinstance(each, ast.AnnAssign)]
        for each in node.body:
            if isinstance(each, ast.FunctionDef) and each.name == "__init__":
                return reason_positions(each)
    return [at for at, name in enumerate(names) if name == "reason"]


def given(module, node, takers):
    values = []
    match node:
        case ast.Call(func=ast.Name(id=callee) | ast.Attribute(attr=callee)):
            values = [each for at, each in enumerate(node.args) if (callee, at) in takers]
        case ast.keyword(arg="reason"):
            values = [node.value]
        case ast.Assign(targets=[target]) if re.search(r"\breason\b", ast.unparse(target)):
            values = [node.value]
        case ast.arguments():
            defaults = zip(reversed(node.args), reversed(node.defaults), strict=False)
            values = [default for each, default in defaults if each.arg == "reason"]
        case ast.ClassDef() if node.name == "Limit" or (node.name == "Kind" and "bottlenecks" in module):
            # The names of these enums' members go out as reasons.
            return {each.targets[0].id for each in node.body if isinstance(each, ast.Assign)}
    return {text for value in values for text in source.strings(value)}

"""Telling a list of values to try from an option whose value is itself a list.

A user's sampler has always been given a list whole. So a list stands for values to try only where
the sampler's file shows, by a default or an annotation, that the option is a single value. Planning
a run may not import that file, and so reads its syntax.
"""

import ast
from collections.abc import Iterator

_SINGLE_TYPES = {"int", "float", "str", "bool", "Literal"}
_SAYS_NOTHING = {"Optional", "Union", "Any"}

# This is an argument's name, its annotation and its default.
Declaration = tuple[str, ast.expr | None, ast.expr | None]


def _of_function(function: ast.FunctionDef) -> Iterator[Declaration]:
    given = function.args
    positional = [*given.posonlyargs, *given.args]
    defaults = [None] * (len(positional) - len(given.defaults)) + given.defaults + given.kw_defaults
    for argument, default in zip(positional + given.kwonlyargs, defaults, strict=True):
        yield argument.arg, argument.annotation, default


def _declarations(name: str, statements: list[ast.stmt]) -> Iterator[Declaration]:
    """Of a function, or of a class after those of its bases that stand earlier in the file."""
    for place, node in enumerate(statements):
        if isinstance(node, ast.FunctionDef) and node.name == name:
            yield from _of_function(node)
        elif isinstance(node, ast.ClassDef) and node.name == name:
            for base in node.bases:
                yield from _declarations(ast.unparse(base), statements[:place])
            for member in node.body:
                if isinstance(member, ast.AnnAssign):
                    yield ast.unparse(member.target), member.annotation, member.value
            yield from _declarations("__init__", node.body)


def _is_single(annotation: ast.expr | None, default: ast.expr | None) -> bool | None:
    nodes = ast.walk(annotation) if annotation else ()
    if named := {node.id for node in nodes if isinstance(node, ast.Name)} - _SAYS_NOTHING:
        return named <= _SINGLE_TYPES
    match default:
        case ast.Constant(value=value) if value is not None:
            return True
        case ast.UnaryOp(operand=first) | ast.BinOp(left=first):
            return _is_single(None, first)
        case ast.List() | ast.Tuple():
            return False
    return None


def single_valued(module: ast.Module, attribute: str) -> dict[str, bool | None]:
    """Whether each option of a class or function is a single value, or None if nothing shows."""
    return {name: _is_single(*rest) for name, *rest in _declarations(attribute, module.body)}

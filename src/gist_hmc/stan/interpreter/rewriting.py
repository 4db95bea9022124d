"""Two ways to rewrite a program so that stanli gives more of its generated quantities.

`without_dependents` takes out just what depends on something that stanli lacks.

`switched` computes the derived quantities only when a switch is on. stanli learns the columns of an
interpreted block by running it at three points near zero, and drops them if it throws at all three.
The switch is an extra first parameter, which is off near zero. Stan would check constraints even
then, so the variables lose theirs, and statements check them.

Both read the program's text, as stanli's compiler gives only its own binary form. Each result is
compiled before it is used.
"""

import itertools
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from gist_hmc.stan.declarations import (
    Declaration,
    as_assignments,
    declarations,
    outline,
    without_variables,
)
from gist_hmc.stan.program import GENERATED, TRANSFORMED, Program, blank, names_in

_CONTROL = re.compile(r"\s*(for|while|if|profile)\s*\( *\)")
_ELSE, _BLOCK, _JUMP = re.compile(r"\s*else\b"), re.compile(r"\s*\{( *)\}"), {"break", "continue"}
_ASSIGNMENT = re.compile(r"\s*(\w+[\[\]\s.\d]*|\( *\)\s*)(?:[-+*/]|\.[*/])?=(?!=)")


class _Statement(NamedTuple):
    span: slice
    reads: set[str]  # of a loop or a branch, the names in its head alone
    writes: set[str]  # what it or any statement inside it assigns
    inside: list["_Statement"]
    is_loop: bool = False
    jumps: bool = False  # whether it holds a break or continue that leaves it
    declares: bool = False


def without_dependents(program: Program, lacking: set[str]) -> Program:
    """Without the generated quantities that use these functions or types, however indirectly.

    Variables are told apart by name alone, so a local one may take a namesake with it.
    """
    code = program.body(GENERATED)
    plain, lost, before = blank(code), lacking | program.callers(lacking), set[str]()
    statements = _parse(plain, 0, len(plain))
    while lost != before:
        before = set(lost)
        for statement in _dependent(statements, before):
            lost |= _lost_with(statement, plain, before)
    for statement in reversed(list(_dependent(statements, lost))):
        text, span = code[statement.span], statement.span
        kept = without_variables(plain[span], text, lost) if statement.declares else ""
        lines = "\n" * (text.count("\n") - kept.count("\n"))  # messages cite line numbers
        code = f"{code[: span.start]}{lines}{kept or ';'}{code[span.stop :]}"
    return program.with_body(GENERATED, code)


def _dependent(statements: list[_Statement], lost: set[str]) -> Iterator[_Statement]:
    """The outermost statements that cannot run, in order."""
    for statement in statements:
        inside = list(_dependent(statement.inside, lost))
        if statement.reads & lost or (statement.is_loop and any(s.jumps for s in inside)):
            yield statement
        else:
            yield from inside


def _lost_with(statement: _Statement, plain: str, lost: set[str]) -> set[str]:
    if not statement.declares:
        return statement.writes
    text = plain[statement.span]
    return statement.writes - {v.name for v in declarations(without_variables(text, text, lost))}


def _parse(plain: str, start: int, end: int) -> list[_Statement]:
    shape, statements = " " * start + outline(plain[start:end]), []
    while shape[start:].strip():
        statements.append(_statement(plain, shape, start))
        start = statements[-1].span.stop
    return statements


def _assigned(left: str) -> set[str]:
    """The variables on the left of an assignment, which may unpack a tuple: `(a, (b[i], t.1))`."""
    while "[" in left:
        left = re.sub(r"\[[^\[\]]*\]", "", left)
    return set(re.findall(r"[A-Za-z]\w*", left))


def _statement(plain: str, shape: str, start: int) -> _Statement:
    """The one that begins at `start`. `shape` is the text with the insides of brackets blank."""
    if block := _BLOCK.match(shape, start):
        inside, end, head, is_loop = _parse(plain, *block.span(1)), block.end(), "", False
    elif control := _CONTROL.match(shape, start):
        inside = [_statement(plain, shape, control.end())]
        if control[1] == "if" and (other := _ELSE.match(shape, inside[0].span.stop)):
            inside.append(_statement(plain, shape, other.end()))
        end, head = inside[-1].span.stop, plain[start : control.end()]
        is_loop = control[1] in ("for", "while")
    else:
        span = slice(start, shape.index(";", start) + 1)
        declared = {variable.name for variable in declarations(plain[span])}
        match = _ASSIGNMENT.match(shape, start)
        assigned = _assigned(plain[slice(*match.span(1))]) if match else set()
        reads, writes = names_in(plain[span]), declared or assigned
        return _Statement(span, reads, writes, [], False, bool(reads & _JUMP), bool(declared))
    writes = {name for statement in inside for name in statement.writes}
    jumps = not is_loop and any(statement.jumps for statement in inside)
    return _Statement(slice(start, end), names_in(head), writes, inside, is_loop, jumps)


ON = 10.0
_UNCONSTRAINED = ("int", "real", "vector", "row_vector", "matrix")


def switched(program: Program, compiles: Callable[[Program], bool]) -> tuple[Program, list[str]]:
    """The program, and the generated quantities with a constraint that it does not check."""
    blocks = (TRANSFORMED, GENERATED)
    declared = [variable for block in blocks for variable in program.declared(block)]
    suffixes = (f"_{n}" for n in itertools.count())  # for names that the program does not have
    suffix = next(s for s in suffixes if not any(word.endswith(s) for word in program.words))
    switch = f"if (switch{suffix} > 1)"
    text = f"{program.block('transformed data')} parameters {{ real switch{suffix};"
    text += f"{program.body('parameters')} }} {GENERATED} {{"
    for block in blocks:  # in turn, as a local name of the first may be declared in the second
        text += "".join(f"{v.unconstrained_type} {v.name};" for v in program.declared(block))
        text += f"{switch} {{ {as_assignments(blank(body := program.body(block)), body)} }}"

    def ending_in(statements: str) -> Program:
        return program.ending_in(f"{text} {switch} {{ {statements} }} }}")

    checks, unchecked = "", {v.name for v in declared if v.kind not in _UNCONSTRAINED}
    for variable in declared:
        for forms in _bound_checks(variable, suffix):
            if check := next((form for form in forms if compiles(ending_in(form))), None):
                checks += check
            else:
                unchecked.add(variable.name)
    # The density checks the transformed parameters.
    generated = [v.name for v in program.declared(GENERATED) if v.name in unchecked]
    return ending_in(checks), generated


def _bound_checks(variable: Declaration, suffix: str) -> Iterator[list[str]]:
    """For each bound: its check if it is one number, and if it has the variable's shape."""
    counters = [f"i{k}{suffix}" for k in range(len(variable.sizes))]
    loops = "".join(map("for ({} in 1:({})) ".format, counters, variable.sizes))
    index = f"[{', '.join(counters)}]" if counters else ""
    name, cell = variable.name, variable.name + index
    for bound in variable.bounds:
        side, _, limit = bound.partition("=")
        if relation := {"lower": ">=", "upper": "<="}.get(side.strip()):
            message = f'"{name} is ", {cell}, ", but must be {relation} "'
            yield [
                f"{loops} if (!({cell} {relation} {edge})) reject({message}, {edge});"
                for edge in (f"({limit})", f"({limit}){index}")
            ]

"""Stan source text: reading it, and finding its blocks and declarations."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from gist_hmc.stan.declarations import Declaration, declarations
from gist_hmc.support.errors import GistError
from gist_hmc.support.files import read_text

TRANSFORMED, GENERATED = "transformed parameters", "generated quantities"
MARKS = {"reject": "<reject>", "fatal_error": "<fatal_error>"}
_COMMENT_OR_STRING = re.compile(r'//[^\n]*|/\*.*?\*/|"[^"\n]*"', re.DOTALL)
_INCLUDE = re.compile(r"""#include[ \t]*(?:"([^"\n]+)"|<([^>\n]+)>|'([^'\n]+)'|(\S+))""")


@dataclass(frozen=True)
class Program:
    name: str  # what messages call it
    code: str  # with every #include written out

    @cached_property
    def _spans(self) -> dict[str, slice]:
        return _braced(blank(self.code))

    def block(self, name: str) -> str:
        """A block's whole text, heading included; empty if the program has none."""
        return self.code[self._spans.get(name, slice(0))]

    def body(self, name: str) -> str:
        """The text between a block's braces."""
        text = self.block(name)
        return text[blank(text).find("{") + 1 : -1]

    def without(self, block: str) -> "Program":
        span = self._spans.get(block, slice(0, 0))
        return Program(self.name, self.code[: span.start] + self.code[span.stop :])

    def with_body(self, block: str, body: str) -> "Program":
        """With other text between the braces of a block, if it has that block."""
        if (span := self._spans.get(block)) is None:
            return self
        start = span.stop - 1 - len(self.body(block))
        return Program(self.name, self.code[:start] + body + self.code[span.stop - 1 :])

    def declared(self, block: str) -> list[Declaration]:
        return declarations(blank(self.body(block)))

    def ending_in(self, blocks: str) -> "Program":
        """A program of other blocks, behind the functions and just the data that they mention."""
        mentioned, kept = names_in(blocks), ""
        for variable in reversed(self.declared("data")):
            if variable.name in mentioned:
                mentioned |= names_in(variable.source)
                kept = f"{variable.source} {variable.name}; {kept}"
        return Program(self.name, f"{self.block('functions')} data {{ {kept}}} {blocks}")

    def parameters_alone(self) -> "Program":
        """As little as it takes to constrain the parameters."""
        blocks = self.block("parameters")
        if names_in(blocks) & {variable.name for variable in self.declared("transformed data")}:
            blocks = self.block("transformed data") + blocks
        return self.ending_in(blocks)

    @cached_property
    def _functions(self) -> dict[str, set[str]]:
        """For each function of the program's own, those that it calls. Overloads count as one."""
        text, found = blank(self.body("functions")), dict[str, set[str]]()
        for span in _braced(text).values():
            found.setdefault(_defined_by(text[span]), set()).update(_called_in(text[span]))
        return found

    def _reached(self, called: set[str]) -> set[str]:
        while further := {f for name in called for f in self._functions.get(name, ())} - called:
            called = called | further
        return called

    def calls(self, block: str) -> set[str]:
        """The functions that a block calls, directly or through the program's own."""
        return self._reached(_called_in(blank(self.body(block))))

    def callers(self, functions: set[str]) -> set[str]:
        """The program's own functions that call any of these, directly or not."""
        return {name for name in self._functions if self._reached({name}) & functions}

    def is_random(self, block: str) -> bool:
        """Whether a block draws random numbers. Every function that may is named …_rng."""
        return bool(re.search(r"_rng\s*\(", blank(self.block(block))))

    @cached_property
    def words(self) -> list[str]:
        """The program without its comments, messages and layout."""
        return re.findall(r"\w+|\S", blank(self.code))


def read_program(path: Path, include_paths: Sequence[Path] = ()) -> Program:
    """An included file is looked for beside the program, and then in each of the folders."""
    return Program(str(path), _expand(path, [path.parent, *include_paths], ()))


def program_of(name: str, code: str, include_paths: Sequence[Path] = ()) -> Program:
    """From its text, as if that were a file in the working directory."""
    return Program(name, _with_includes(code, Path(name), [Path(), *include_paths], ()))


def blank(code: str) -> str:
    """The code with comments and strings turned to spaces, at the same offsets."""
    return _COMMENT_OR_STRING.sub(lambda match: " " * len(match[0]), code)


def marked(code: str, fatal_as: str = "fatal_error") -> str:
    """The code with its own messages marked, so that they are never taken for an engine's."""
    for call in reversed(list(re.finditer(r"\b(reject|fatal_error)\s*\(", blank(code)))):
        statement = fatal_as if call[1] == "fatal_error" else "reject"
        code = f'{code[: call.start()]}{statement}("{MARKS[call[1]]}", {code[call.end() :]}'
    return code


def unmarked(text: str) -> str:
    for mark in MARKS.values():
        text = text.replace(f'"{mark}", ', "").replace(mark, "")
    return text


def names_in(code: str) -> set[str]:
    return set(re.findall(r"\w+", blank(code)))


def _called_in(plain: str) -> set[str]:
    return set(re.findall(r"(\w+)\s*\(", plain))


def _defined_by(function: str) -> str:
    heading = function.partition("{")[0].rpartition(";")[2]
    return next((name for name in re.findall(r"(\w+)\s*\(", heading) if name != "tuple"), "")


def _braced(plain: str) -> dict[str, slice]:
    """Where each outermost `heading { … }` is."""
    spans, depth, start, heading = {}, 0, 0, ""
    for brace in re.finditer(r"[{}]", plain):
        if depth == 0:
            heading = " ".join(plain[start : brace.start()].split())
        depth += 1 if brace[0] == "{" else -1
        if depth == 0:
            spans[heading], start = slice(start, brace.end()), brace.end()
    return spans


def _expand(path: Path, folders: list[Path], parents: tuple[Path, ...]) -> str:
    if path.resolve() in parents:
        raise GistError(f"{path}: includes itself")
    # Outside comments and strings Stan is ASCII, so an old code page cannot change the model.
    code = read_text(path, errors="replace")
    return _with_includes(code, path, folders, (*parents, path.resolve()))


def _with_includes(code: str, path: Path, folders: list[Path], parents: tuple[Path, ...]) -> str:
    plain = blank(code)

    def include(match: re.Match[str]) -> str:
        if plain[match.start()] != "#":
            return match[0]
        name = next(group for group in match.groups() if group)
        relative = name.lstrip("/")  # stanc looks for /a/b.stan in the program's folder too
        top, *named = folders
        for file in (*(folder / relative for folder in (top, path.parent, *named)), top / name):
            if file.is_file():
                return _expand(file, folders, parents) + "\n"
        raise GistError(
            f"{path}: the included file {name} is not in {' or '.join(map(str, folders))}. Name "
            "its folder with --include-paths, or with `include_paths` of gist_hmc.Model."
        )

    return _INCLUDE.sub(include, code)

"""The reference has every public name with its arguments and an example, and names real files."""

import dataclasses
import inspect
import re

import griffe
import numpy as np
import pytest
from support import ROOT

import gist_hmc

_EXAMPLE = re.compile(r"```python\n(.*?)```", re.S)
_MEMBERS = [
    f"{name}.{member}"
    for name in ("Fit", "Model")
    for member, value in vars(getattr(gist_hmc, name)).items()
    if not member.startswith("_") and (inspect.isfunction(value) or isinstance(value, property))
]


@pytest.fixture(scope="module")
def package():
    """As the site reads it, from the source."""
    return griffe.load("gist_hmc", search_paths=[ROOT / "src"], docstring_parser="google")


def arguments(name):
    value = gist_hmc
    for part in name.split("."):
        value = getattr(value, part)
    if dataclasses.is_dataclass(value):
        return {field.name for field in dataclasses.fields(value) if field.name[0] != "_"}
    if not callable(value) or (isinstance(value, type) and issubclass(value, Exception)):
        return set()
    return set(inspect.signature(value).parameters) - {"self"}


def examples(package, name):
    return [
        inspect.cleandoc("\n" + code) for code in _EXAMPLE.findall(package[name].docstring.value)
    ]


def test_the_reference_lists_the_public_names():
    listed = re.findall(r"^::: gist_hmc\.(\w+)", (ROOT / "docs/api.md").read_text("utf-8"), re.M)
    assert sorted(listed) == sorted(gist_hmc.__all__)


@pytest.mark.parametrize("name", [*gist_hmc.__all__, *_MEMBERS])
def test_a_public_name_has_its_arguments_and_an_example(package, name):
    assert package[name].docstring, "it has no docstring"
    described = {
        entry.name.lstrip("*")
        for section in package[name].docstring.parsed
        if section.kind.value in ("parameters", "attributes")
        for entry in section.value
    }
    assert not arguments(name) - described
    assert examples(package, name) or name in _MEMBERS
    for code in examples(package, name):
        compile(code, name, "exec")


def test_the_frameworks_examples_run(package):
    names = [name for name in gist_hmc.__all__ if ".framework." in package[name].target_path]
    namespace = {"gist_hmc": gist_hmc, "np": np}
    for name in ["gist_step", *names]:  # its example defines the sampler that others use
        exec(*examples(package, name), namespace)
    assert namespace["check"].stationary


def test_the_changelog_begins_with_this_version():
    latest = re.search(r"^## (\S+)", (ROOT / "CHANGELOG.md").read_text("utf-8"), re.M)[1]
    assert f'\nversion = "{latest}"' in (ROOT / "pyproject.toml").read_text("utf-8")


def test_the_files_that_the_walk_through_names_exist():
    named = re.findall(r"`([\w/]+\.(?:py|smk))`", (ROOT / "docs/development.md").read_text("utf-8"))
    assert len(named) > 30
    homes = (ROOT, ROOT / "src/gist_hmc")
    assert [name for name in named if not any((home / name).exists() for home in homes)] == []

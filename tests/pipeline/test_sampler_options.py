"""A sampler's options arrive as they were typed, from a file or from the command line."""

import json
import math

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from support import DEFAULTS

from gist_hmc.pipeline.sampler_options import quoted_options
from gist_hmc.pipeline.study import validated

TYPED = [
    ('"1_3"', "1_3"),
    ('"inf"', "inf"),
    ("inf", "inf"),
    ("nan", "nan"),
    ('"4"', "4"),
    ("'1e-3'", "1e-3"),
    ('"true"', "true"),
    ("4", 4),
    ("-4.0", -4.0),
    ("1e-3", 0.001),
    (".inf", math.inf),
    ("true", True),
    ("False", False),
    ("null", None),
    ('[1, "1", {a: 2e1, b: "2e1"}]', [1, "1", {"a": 20.0, "b": "2e1"}]),
]


def option(entries, quoted):
    settings = validated(DEFAULTS | {"extra_samplers": entries}, quoted)
    return settings["extra_samplers"][0]["options"]["x"]


@pytest.mark.parametrize(("typed", "meant"), TYPED)
def test_an_option_arrives_as_it_was_typed(write, typed, meant):
    text = f"[{{name: mine, file: m.py, class: M, options: {{x: {typed}}}}}]"
    in_file = quoted_options([write("mine.yaml", f"extra_samplers: {text}")], [])
    assert repr(option(yaml.safe_load(text), in_file)) == repr(meant)
    on_the_line = quoted_options([], ["seed=1", f"extra_samplers={text}"])
    assert repr(option(yaml.load(text, yaml.BaseLoader), on_the_line)) == repr(meant)


@given(st.text("0123456789_.e+-infatruel"))
def test_any_text_in_quotes_stays_text(text):
    entries = [{"name": "mine", "file": "m.py", "class": "M", "options": {"x": text}}]
    assert option(entries, quoted_options([], [f"extra_samplers={json.dumps(entries)}"])) == text


def test_a_built_in_sampler_still_takes_a_number_in_quotes():
    entries = [{"name": "aaps", "options": {"x": "2"}}]
    assert option(entries, quoted_options([], [f"extra_samplers={json.dumps(entries)}"])) == 2

"""A user's sampler is ordinary Python: it is imported where it lies, and what it uses is noted."""

import compileall
import os
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support import NORMAL, posterior

from gist_hmc import GistError
from gist_hmc.comparison.chains import joined
from gist_hmc.comparison.entries import OwnEntry
from gist_hmc.comparison.own import OwnSampler
from gist_hmc.comparison.own_code import OwnCode
from gist_hmc.support import limit
from gist_hmc.support.circumstances import circumstances
from gist_hmc.support.seeds import stream
from gist_hmc.support.users_files import LIBRARY, LISTING, state_of

pytestmark = pytest.mark.usefixtures("new_job")
SAMPLER = """
from dataclasses import dataclass
from pathlib import Path
import numpy as np
from gist_hmc import UniformInteger, leapfrog
HERE = Path(__file__).parent
{}

@dataclass
class Mine:
    step_size: float | None = None

    def tuning(self, target, theta, rho):
        return UniformInteger(steps(), steps())

    def involution(self, target, theta, rho, count):
        theta, rho = leapfrog(target, theta, rho, self.step_size, count)
        return theta, -rho, count
"""
HELPER = "def steps():\n    return 3\n"
DATA = "STEPS = int(np.loadtxt(HERE / 'steps.txt'))\ndef steps(): return STEPS"


def entry(file="code/mine.py", **fields):
    return OwnEntry("mine", file, "Mine", path=file, **fields)


def loaded(entry):
    with (code := OwnCode(entry)).running():
        return code.load(), code


def steps_of(entry):
    entrant = OwnSampler(entry).entrant(posterior(NORMAL).model, 0.1, None)
    return set(joined(entrant.start(0, np.zeros(2), stream(1))(3)).reports["gradients"])


@pytest.mark.parametrize(
    ("file", "line", "others"),
    [
        ("code/mine.py", "from helper import steps", ["code/helper.py"]),
        ("code/mine.py", "from .helper import steps", ["code/helper.py"]),
        ("code/random.py", "from lib.helper import steps", ["code/lib/helper.py"]),
        ("my code/a-b.v2.py", "from . import helper; steps = helper.steps", ["my code/helper.py"]),
        ("code/mine.py", "steps = __import__('hel' + 'per').steps", ["code/helper.py"]),
        ("code/mine.py", "import runpy; steps = runpy.run_path('far.py')['steps']", ["far.py"]),
        ("kit/mine.py", "from kit.helper import steps", ["kit/__init__.py", "kit/helper.py"]),
        ("kit/mine.py", "from helper import steps", ["kit/__init__.py", "kit/helper.py"]),
        (
            "kit/hmc/mine.py",
            "from ..helper import steps",
            ["kit/__init__.py", "kit/hmc/__init__.py", "kit/helper.py"],
        ),
    ],
)
def test_any_ordinary_import_works_and_is_noted(write, tmp_path, file, line, others):
    write(file, SAMPLER.format(line))
    for other in [*others, "code/unused.py"]:
        write(other, HELPER)
    before = set(tmp_path.rglob("*"))
    sampler, code = loaded(entry(file))
    assert sampler.tuning(None, None, None) == (3, 3)
    assert code.reads.states == {name: state_of(name) for name in (file, *others)}
    assert set(tmp_path.rglob("*")) == before


def test_data_listings_and_libraries_are_noted_but_not_what_it_wrote(write):
    write("code/steps.txt", "3")
    write("tables/a.csv", "")
    sys.modules.pop("colorama", None)
    lines = """
import colorama, contextlib, tempfile, traceback
list(Path("tables").glob("*.csv"))
traceback.format_stack()
import importlib.metadata, sys
sys.path.append("absent.zip")
list(importlib.metadata.distributions())
Path("scratch").write_text("x"); Path("scratch").read_text()
with contextlib.suppress(OSError): open("optional.txt")
"""
    write("code/mine.py", SAMPLER.format(DATA + lines))
    states = loaded(entry())[1].reads.states
    noted = "code/steps.txt", LIBRARY + "colorama", LISTING + "tables", "optional.txt"
    assert list(states) == ["code/mine.py", *noted]
    assert states[LIBRARY + "colorama"] == sys.modules["colorama"].__version__
    for file in ("code/steps.txt", "tables/b.csv", "optional.txt"):
        write(file, "4")
    changed = [name for name in states if states[name] != state_of(name)]
    assert changed == ["code/steps.txt", LISTING + "tables", "optional.txt"]


@pytest.mark.parametrize(
    ("module", "file"),
    [
        ("local", "code/local.py"),
        (".local", "code/local/__init__.py"),
        ("lib.local", "code/lib/local.py"),
    ],
)
def test_an_optional_helper_is_noted_while_it_is_absent(write, module, file):
    write("code/lib/other.py", "")
    optional = f"try: from {module} import steps\nexcept ImportError: pass"
    write("code/mine.py", SAMPLER.format(optional))
    states = loaded(entry())[1].reads.states
    write(file, HELPER)
    assert [name for name in states if states[name] != state_of(name)] == [file]


def test_a_file_that_is_read_from_another_folder_keeps_its_name(write):
    write("code/steps.txt", "3")
    reading = "import contextlib\nwith contextlib.chdir(HERE): np.loadtxt('steps.txt')"
    write("code/mine.py", SAMPLER.format(reading))
    states = loaded(entry())[1].reads.states
    assert states == {name: state_of(name) for name in ("code/mine.py", "code/steps.txt")}


def test_bytecode_does_not_hide_an_edit_that_keeps_the_size_and_the_date(write):
    write("code/mine.py", SAMPLER.format("from helper import steps"))
    helper = write("code/helper.py", HELPER)
    compileall.compile_file(helper, quiet=1)
    before = helper.stat()
    helper.write_text(HELPER.replace("3", "5"))
    os.utime(helper, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert steps_of(entry()) == {5}


def test_compiled_code_follows_a_helper_and_its_data(write, new_job):
    write("code/mine.py", SAMPLER.format("from lib.helper import steps"))
    helper = "from pathlib import Path\nimport numpy as np\nHERE = Path(__file__).parent\n" + DATA
    write("code/lib/helper.py", helper)
    digests = []
    for file, text in [("steps.txt", "3"), ("helper.py", helper + " # said"), ("steps.txt", "4")]:
        write(f"code/lib/{file}", text)
        new_job()
        digests.append(loaded(entry())[1].digest())
        new_job()
        assert steps_of(entry(compiled=True)) == {int(Path("code/lib/steps.txt").read_text())}
    assert digests[0] == digests[1] != digests[2]
    write("code/lib/helper.py", helper + " + 1")
    new_job()
    assert loaded(entry())[1].digest() not in digests


def test_a_constant_from_the_environment_is_part_of_the_key(write, new_job, monkeypatch):
    write("code/mine.py", SAMPLER.format("import os; STEPS = int(os.environ['STEPS'])"))
    digests = set()
    for steps in "343":
        monkeypatch.setenv("STEPS", steps)
        new_job()
        digests.add(loaded(entry())[1].digest())
    assert len(digests) == 2


def test_a_fault_in_a_helper_names_that_file(write):
    write("code/mine.py", SAMPLER.format("from helper import steps"))
    write("code/helper.py", HELPER.replace("3", "3 // 0"))
    with pytest.raises(GistError, match=r"^sampler mine \(code/helper.py, line 2\): ZeroDivision"):
        steps_of(entry())


def test_code_that_was_edited_after_its_check_does_not_run(write, new_job):
    write("code/mine.py", SAMPLER.format("from helper import steps"))
    write("code/helper.py", HELPER)
    checked = replace(entry(), checked=loaded(entry())[1].reads.states)
    write("code/helper.py", HELPER.replace("3", "4"))
    new_job()
    with pytest.raises(GistError, match=r"code/helper\.py was edited after the check"):
        OwnSampler(checked)


def test_what_a_killed_process_read_still_reaches_the_record(write, monkeypatch):
    write("code/steps.txt", "3")
    write("code/mine.py", SAMPLER.format(DATA + "\nwhile True: pass"))
    monkeypatch.setattr(circumstances, "read", {})
    monkeypatch.setattr(circumstances, "share_of_time", 0.0)
    assert limit.run_limited(lambda: lambda: loaded(entry()), 0.5).failure == limit.OUT_OF_TIME
    assert sorted(circumstances.read) == ["code/mine.py", "code/steps.txt"]

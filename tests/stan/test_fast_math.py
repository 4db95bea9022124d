"""stanli's fast mode: the same density and the same messages, chosen by a rule."""

import ctypes
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import bridgestan
import numpy as np
import pytest
from support import posterior

from gist_hmc import GistError, Model
from gist_hmc.sampling.models import wants_fast_math
from gist_hmc.stan import fast_math
from gist_hmc.stan.counted import CountingLibrary, stans_own

REGRESSION = """
data { int N; vector[N] x, y; }
transformed data { real shift = normal_rng(0, 1); }
parameters { real a, b, s; }
model { y ~ normal(a + b * x, s); a ~ normal(shift, 10); EXTRA }
"""
POINTS = np.random.default_rng(2).uniform(0.5, 2, (50, 3))


def regression(rows=500, extra="", offset=0.0):
    rng = np.random.default_rng(1)
    x = offset + rng.normal(size=rows)
    data = {"N": rows, "x": x, "y": 1 + 2 * x + rng.normal(size=rows)}
    return posterior(REGRESSION.replace("EXTRA", extra), data)


def targets(plain):
    return plain.model.target, replace(plain, fast_math=True).model.target


def is_fast(target):
    return target.function == fast_math._machine_code().address


def results(evaluate, points=POINTS):
    return np.array([np.append(*evaluate(theta)) for theta in points])


def test_it_differs_by_rounding_alone():
    plain, fast = map(results, targets(regression()))
    assert fast == pytest.approx(plain, rel=1e-11)
    assert not np.array_equal(fast, plain)


def test_data_far_from_zero_lose_no_digits_that_matter():
    plain, fast = targets(regression(offset=1e8))
    theta = np.array([1.0, 2.0, 1.0])
    assert is_fast(fast)
    assert fast(theta)[0] == pytest.approx(plain(theta)[0], abs=1e-5)


def test_the_rule(monkeypatch):
    assert [is_fast(targets(regression(rows))[1]) for rows in (15, 16)] == [False, True]
    assert not is_fast(targets(regression(extra="if (a > 99) print(a);"))[1])
    assert not is_fast(regression().model.target)
    other, build = regression(extra="a ~ normal(0, 1);").program, fast_math.FastModel
    monkeypatch.setattr(fast_math, "FastModel", lambda _, *rest: build(other, *rest))
    assert not is_fast(targets(regression())[1])


def test_only_the_adaptive_samplers_use_it_unless_asked():
    assert [wants_fast_math(None, name) for name in ("auto", "gist")] == [True, False]
    assert [wants_fast_math(False, "auto"), wants_fast_math(True, "gist")] == [False, True]
    with pytest.raises(GistError, match="fast_math: must be one of"):
        wants_fast_math("no", "auto")


def test_failures_keep_their_text_in_compiled_code():
    fast = targets(regression(extra='if (a > 5) fatal_error("a is too large");'))[1]
    assert is_fast(fast)
    with pytest.raises(RuntimeError, match="Scale parameter is -1"):
        fast(np.array([0, 0, -1.0]))
    for theta in np.array([[0, 0, -1.0], [9, 0, 1]]):
        message, out = ctypes.c_void_p(), np.empty(4)
        buffers = theta.ctypes.data, out.ctypes.data, out[1:].ctypes.data, ctypes.addressof(message)
        assert fast_math._machine_code().ctypes(fast.handle, 1, 1, *buffers) == -1
        fast.on_failure(message.value)
    assert "Scale parameter is …" in next(iter(fast.rejections))
    assert "called fatal_error: a is too large" in str(fast.faults[0])


@pytest.mark.filterwarnings("ignore::gist_hmc.SamplingWarning")
def test_a_seed_gives_the_same_draws_on_any_cores_and_after_resuming():
    subject = regression(extra='if (b > 2.05) reject("too steep");')
    model = Model(
        code=subject.program.code.replace("b, s;", "b; real<lower=0> s;"), engine="stanli"
    )

    def draw(**settings):
        usual = {"sampler": "auto", "seed": 1, "draws": 200, "progress": False}
        return model.sample(subject.data.values, **usual | settings)

    fit = draw(cores=2)
    assert any("too steep" in problem for problem in fit.problems())
    assert np.array_equal(draw(resume=draw(cores=1, draws=100), draws=100).values, fit.values)
    assert not np.array_equal(draw(fast_math=False).values, fit.values)
    released = [draw(sampler="gist", warmup=50, fast_math=how).values for how in (None, False)]
    assert np.array_equal(*released)


def test_threads_may_share_one_handle():
    extra = "for (n in 1:N) target += sin(a * x[n] + b);"  # slow enough for calls to overlap
    fast = targets(regression(5000, extra))[1]
    expected = results(fast)
    with ThreadPoolExecutor(4) as pool:
        assert all(np.array_equal(found, expected) for found in pool.map(results, [fast] * 8))


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_every_contestant_gets_the_gradient_that_sample_uses(tmp_path):
    library, subjects = CountingLibrary(tmp_path), [regression(rows) for rows in (500, 5, 40)]
    models = [library.model(subject.program, subject.data) for subject in subjects]
    for subject, ours in zip(subjects, models, strict=True):
        expected = results(targets(subject)[1])
        peers = bridgestan.StanModel(library.path, ours.data, seed=1, warn=False)
        stans = stans_own(subject.program, subject.data)
        for evaluate in (ours.log_density_gradient, peers.log_density_gradient):
            assert np.array_equal(results(evaluate), expected)
        assert np.array_equal(results(stans.log_prob_grad), expected)
    assert library.count.value == 3 * 2 * len(POINTS)


def test_a_new_thread_can_call_a_model_that_needs_an_autodiff_tape():
    """In a process of its own, as the fault is a crash."""
    script = """if True:
    from concurrent.futures import ThreadPoolExecutor
    import numpy as np
    from gist_hmc.paper.posteriors.catalog import CATALOG
    from gist_hmc.sampling.models import open_posterior
    from dataclasses import replace
    entry = CATALOG["count_slopes"]
    plain = open_posterior(entry.path, entry.own_data(), "stanli", 1)
    target = replace(plain, fast_math=True).model.target
    theta = np.full(target.dimension, 0.1)
    for _ in range(3):
        with ThreadPoolExecutor(1) as pool:
            assert pool.submit(target, theta).result()[0] == target(theta)[0]
    """
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0

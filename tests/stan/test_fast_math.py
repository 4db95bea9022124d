"""stanli's fast mode: the same density and the same messages, chosen by a rule."""

import ctypes
import os
import platform
import resource
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import bridgestan
import numpy as np
import pytest
from support import posterior

from benchmarks.fast_math import RADII, defined_at_wild_points
from gist_hmc import GistError, Model
from gist_hmc.sampling.models import wants_fast_math
from gist_hmc.stan.interpreter import engine, fast_math, runtime, tape
from gist_hmc.stan.interpreter.counted import CountingLibrary, stans_own
from gist_hmc.stan.interpreter.fast_math import is_fast
from gist_hmc.stan.nuts import NutsSettings

pytestmark = pytest.mark.skipif(
    (platform.system(), platform.machine()) != ("Linux", "x86_64"), reason="has no fast mode here"
)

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


# Each needs the autodiff tape: always, or only where a factorization fails or a number overflows.
TAPED = """
data { int N; vector[N] y; array[N] vector[1] t, u; }
transformed data {
  matrix[2, 2] R = [[1, 0], [0.6, 0.8]];
  real least = lkj_corr_cholesky_lpdf(R | 2) + multi_normal_lpdf(y[:2] | y[3:4], R * R');
}
parameters {
  vector<lower=0>[2] height, length;
  matrix[N, 2] z;
  cholesky_factor_corr[2] L;
  real<lower=lkj_corr_cholesky_lpdf(L | 2) + least> a;
}
model {
  matrix[N, N] first = add_diag(gp_exp_quad_cov(t, height[1], length[1]), 1e-9);
  matrix[N, N] second = add_diag(gp_exp_quad_cov(u, height[2], length[2]), 1e-9);
  DENSITY
}
"""
DENSITIES = [
    "y ~ normal(cholesky_decompose(first) * z[:, 1] + cholesky_decompose(second) * z[:, 2], 1);",
    "y ~ multi_normal(z[:, 1], add_diag(first + second, 1));",
    "L ~ lkj_corr_cholesky(2); target += sum(matrix_exp(L * tanh(a))) + log_determinant(first);",
]


def taped(density):
    y, t, u = np.random.default_rng(3).normal(size=(3, 20))
    data = {"N": 20, "y": y, "t": t[:, None], "u": u[:, None]}
    return replace(posterior(TAPED.replace("DENSITY", density), data), fast_math=True)


def use_on_this_thread(density):
    subject = taped(density)
    model = subject.model
    assert is_fast(model.target)
    theta = np.full(model.target.dimension, 0.1)
    assert model.unconstrain(model.constrain(theta[None])[0]) == pytest.approx(theta)
    assert 0 < defined_at_wild_points(model.target, 20) < 20 * len(RADII)
    assert len(subject.nuts(NutsSettings(warmup=2, draws=2), 1, theta).draws) == 2


def exit_code(script):
    """In a process of its own, as the fault is a crash."""
    command = [sys.executable, "-c", f"from test_fast_math import *; {script}"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    return subprocess.run(command, env=environment).returncode


def test_any_thread_can_build_a_model_and_call_it_anywhere():
    assert exit_code("list(ThreadPoolExecutor(2).map(use_on_this_thread, DENSITIES))") == 0


def call_without_a_tape():
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    target = taped(DENSITIES[0]).model.target
    target.owner[0][fast_math._TAPE] = 0
    defined_at_wild_points(target, 20)


def test_the_wild_points_find_a_missing_tape():
    assert exit_code("call_without_a_tape()") == -signal.SIGSEGV


def test_the_tape_does_not_grow():
    def resident_bytes():
        return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize()

    code = """data { vector[16] y; } parameters { cholesky_factor_corr[60] L; }
    model { L ~ lkj_corr_cholesky(2); y ~ normal(L[2, 1], 1); }"""
    fast = targets(posterior(code, {"y": np.zeros(16)}))[1]
    assert is_fast(fast)
    theta, before = np.full(fast.dimension, 0.1), resident_bytes()
    for _ in range(3000):
        fast(theta)
    assert resident_bytes() - before < 2e7


def test_it_is_not_used_if_the_pointer_is_elsewhere(monkeypatch):
    elsewhere = (ctypes.c_size_t * 2)(tape.pointer_index()[0], 0)
    monkeypatch.setattr(tape, "pointer_index", lambda: elsewhere)
    monkeypatch.setattr(runtime, "this_threads_pointer", lambda: ctypes.c_size_t(1))
    assert not is_fast(targets(regression())[1])


def test_where_no_tape_can_be_lent_chains_build_no_model(monkeypatch):
    for module in (runtime, engine):
        monkeypatch.setattr(module, "pointer_index", lambda: None)
    monkeypatch.setattr(engine, "usable_cores", lambda: 2)
    target = replace(regression(), fast_math=True, threads=True).model.target
    monkeypatch.delattr(engine, "construct")
    assert not is_fast(target)
    assert [target.copy()[0] == target.handle for _ in range(2)] == [False, True]

"""The compiled engines, on a real CmdStan and on BridgeStan's sources where those are at hand."""

import contextlib
import re
import shutil
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import psutil
import pytest
from support import COMPARISON, NORMAL, ROOT, TINY, Z_LIMIT, posterior, snakemake, z_scores

import gist_hmc
from gist_hmc import GistError
from gist_hmc.sampling.starts import find_start
from gist_hmc.stan import toolchain
from gist_hmc.stan.data import read_data
from gist_hmc.stan.nuts import NutsSettings, disagreement
from gist_hmc.stan.posterior import Posterior
from gist_hmc.stan.program import Program
from gist_hmc.support.errors import PassingFault
from gist_hmc.support.tables import read_table

WORK = ("n_leapfrog__", "accept_stat__")
needs_toolchain = pytest.mark.usefixtures("needs_cmdstan", "needs_bridgestan")
# The simplex is there because Stan 2.37 changed its unconstrained coordinates.
MIXTURE = """
data { vector[4] counts; }
parameters { simplex[4] share; real<lower=0> scale; vector[3] effect; }
model { share ~ dirichlet(counts); scale ~ gamma(8, 8); effect ~ normal(share[1], scale); }
"""


@pytest.fixture
def engines(needs_cmdstan):
    """One posterior on stanli, and CmdStan's NUTS for it."""
    embedded = posterior(MIXTURE, {"counts": [3, 4, 5, 6]})
    return embedded, replace(embedded, engine=toolchain.MIXED).nuts


@pytest.mark.parametrize("inverse_mass", [None, np.linspace(0.5, 1.5, 7)])
def test_without_adaptation_both_engines_agree(engines, inverse_mass):
    """Their random streams differ, so densities are compared exactly and chains in the mean."""
    embedded, cmdstan = engines
    model, settings, gaps = embedded.model, NutsSettings.fixed(40, 0.2, inverse_mass), []
    for chain in range(1, 25):
        start = np.random.default_rng(chain).normal(0, 0.2, 7)
        ours, theirs = embedded.nuts(settings, chain, start), cmdstan(settings, 100 + chain, start)
        assert theirs.step_size == 0.2
        densities = [model.target(model.unconstrain(draw))[0] for draw in theirs.draws]
        assert theirs.statistics["lp__"] == pytest.approx(densities, abs=1e-9)
        work = [(ours.statistics[name] - theirs.statistics[name]).mean() for name in WORK]
        gaps.append([*work, *(ours.draws - theirs.draws).mean(0)])
    assert np.abs(z_scores(gaps, 0)).max() < Z_LIMIT


def test_each_chain_starts_where_it_is_told(engines):
    embedded, cmdstan = engines
    for start in np.random.default_rng(1).normal(size=(3, 7)):
        barely_moved = cmdstan(NutsSettings.fixed(1, 1e-12, None), 1, start).draws
        assert barely_moved == pytest.approx(embedded.model.constrain(start[None]), abs=1e-7)


@pytest.mark.parametrize("metric", ["unit", "diag"])
def test_with_adaptation_both_engines_agree(engines, metric):
    embedded, cmdstan = engines
    settings, gaps = NutsSettings(200, warmup=200, metric=metric, target_acceptance=0.9), []
    for seed in range(1, 17):
        ours, theirs = embedded.nuts(settings, seed), cmdstan(settings, 100 + seed)
        assert theirs.draws.shape == (200, 8)
        assert len(theirs.warmup_step_sizes) == 200
        assert (theirs.inverse_mass is None) == (metric == "unit")
        gaps.append(
            [np.log(ours.step_size / theirs.step_size), *(ours.draws - theirs.draws).mean(0)]
        )
    assert np.abs(z_scores(gaps, 0)).max() < Z_LIMIT


def test_without_cmdstan_auto_takes_stanli_and_cmdstan_says_how_to_install(monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("CMDSTAN", raising=False)
    assert toolchain.choose_engine("auto")[0] == "stanli"
    with pytest.raises(GistError, match=r"not installed.*environment\.yml"):
        toolchain.choose_engine("cmdstan")
    monkeypatch.setenv("CMDSTAN", str(tmp_path))
    assert "CmdStan is not usable" in toolchain.choose_engine("auto")[1]


@pytest.fixture
def without_sources(monkeypatch, tmp_path):
    """CmdStan without BridgeStan's sources. Gives the requests to the server that refuses those."""
    requests = []

    class Refusing(BaseHTTPRequestHandler):
        def do_HEAD(self):
            requests.append(self.path)
            self.send_error(403)

    with HTTPServer(("127.0.0.1", 0), Refusing) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(toolchain, "_RELEASES", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setattr(toolchain, "_bridgestan_home", lambda: str(tmp_path / "absent"))
        monkeypatch.setattr(toolchain, "why_no_cmdstan", lambda: None)
        toolchain._why_no_download.cache_clear()
        yield requests
        toolchain._why_no_download.cache_clear()
        server.shutdown()


@pytest.mark.parametrize("offline", [False, True])
def test_without_bridgestans_sources_auto_mixes_the_engines(without_sources, offline):
    engine, note = toolchain.choose_engine("auto", nuts=True, offline=offline)
    assert engine == "cmdstan+stanli"
    assert "NUTS from CmdStan and the gradient from stanli" in note
    assert toolchain.choose_engine("auto", offline=offline)[0] == "stanli"
    cause = "offline=true forbids a download" if offline else "HTTP 403"
    with pytest.raises(GistError, match=f"engine cmdstan: BridgeStan's sources.*{cause}.*Set BRI"):
        toolchain.choose_engine("cmdstan", nuts=True, offline=offline)
    assert len(without_sources) == (0 if offline else 1)


@pytest.mark.parametrize(
    ("change", "difference"),
    [
        (lambda value, gradient: (value + 7, gradient), None),
        (lambda value, gradient: (1.001 * value, gradient), "the density"),
        (lambda value, gradient: (value, gradient[::-1]), "the gradient or the unconstrained"),
        (lambda value, gradient: (value, gradient[1:]), "the number of unconstrained"),
        (lambda value, gradient: None, "where there is a density"),
    ],
)
def test_two_builds_may_differ_only_by_a_constant(change, difference):
    model = posterior(MIXTURE, {"counts": [3, 4, 5, 6]}).model

    class Other:
        def density(self, theta):
            return change(*model.target(theta))

    found = disagreement(model, Other())
    assert found is None if difference is None else found.startswith(difference)


def test_nuts_from_another_build_is_refused_with_both_versions(engines):
    embedded, cmdstan = engines
    cmdstan(NutsSettings(1, step_size=0.1), 1)
    executable = toolchain.cached_build(embedded.program, toolchain.MIXED) / "program"
    other = Program("other.stan", MIXTURE.replace("gamma(8, 8)", "gamma(8, 9)"))
    mixed = replace(embedded, program=other, engine=toolchain.MIXED, executable=executable)
    with pytest.raises(GistError, match=r"\(CmdStan 2\.\d+.*\(stanli \d.*disagree on the gradient"):
        mixed.nuts(NutsSettings(1, step_size=0.1), 1)


def test_a_library_that_cannot_be_loaded_is_named(write):
    library = write("damaged_model.so", "not a library")
    damaged = Posterior(Program("m.stan", NORMAL), read_data({}), "bridgestan", library=library)
    with pytest.raises(GistError, match=r"damaged_model\.so: cannot be loaded.*Delete it"):
        damaged.model.target(np.zeros(2))


def test_every_route_pins_one_pair_of_versions():
    def pinned(file, pattern):
        return re.search(pattern + r"([\d.]+)", (ROOT / file).read_text())[1]

    assert pinned("environment.yml", "cmdstan=") == pinned("Dockerfile", "CMDSTAN_VERSION=")
    bridgestans = {pinned(file, "bridgestan==") for file in ("environment.yml", "requirements.txt")}
    assert bridgestans == {pinned("Dockerfile", "BRIDGESTAN_VERSION=")}


def test_a_toolchain_under_a_path_with_spaces_is_refused(monkeypatch, tmp_path):
    monkeypatch.setenv("BRIDGESTAN", str(tmp_path / "bridge stan"))
    with pytest.raises(GistError, match=r"bridge stan.*spaces"):
        toolchain.build_library(Program("m.stan", NORMAL), tmp_path / "m.so")


@pytest.fixture
def flags_on_macos(monkeypatch, tmp_path):
    """What a build passes to make there. No Mac is at hand, so the build itself is left out."""
    import bridgestan

    passed = []

    def compile_model(source, stanc_args, make_args):
        passed.extend(make_args)
        return source

    with monkeypatch.context() as patch:
        patch.setenv("BRIDGESTAN", str(tmp_path))
        patch.setattr(bridgestan, "compile_model", compile_model)
        patch.setattr(bridgestan.compile, "get_bridgestan_path", lambda: str(tmp_path))
        patch.setattr(toolchain, "sys", SimpleNamespace(platform="darwin"))
        toolchain.build_library(Program("m.stan", NORMAL), tmp_path / "m.so")
    return passed


def test_on_macos_a_library_is_built_without_tbbs_allocator(flags_on_macos, monkeypatch):
    assert "TBB_LIBRARIES=tbb" in flags_on_macos
    versions = []
    for platform in ("linux", "darwin"):
        monkeypatch.setattr(toolchain, "sys", SimpleNamespace(platform=platform))
        versions.append(toolchain.engine_versions("bridgestan"))
    assert versions[0] != versions[1]  # so a library that was built with it is not used


@pytest.mark.usefixtures("needs_cmdstan")
def test_stans_makefile_for_macos_obeys_those_flags(flags_on_macos):
    import cmdstanpy

    def linked(*flags):
        own_tbb = ["OS=Darwin", "TBB_LIB="]  # as BridgeStan's sources have it, and conda's do not
        command = ["make", "print-TBB_TARGETS", *own_tbb, *flags]
        return subprocess.check_output(command, cwd=cmdstanpy.cmdstan_path(), text=True)

    assert "tbbmalloc_proxy" in linked()
    assert re.findall(r"libtbb\w*", linked(*flags_on_macos)) == ["libtbb"]


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_a_library_that_lacks_a_function_of_bridgestan_is_named_with_the_remedy(write, tmp_path):
    library = tmp_path / "old_model.so"
    subprocess.check_call(["cc", "-shared", "-o", library, write("old.c", "int unrelated;")])
    old = Posterior(Program("m.stan", NORMAL), read_data({}), "bridgestan", library=library)
    with pytest.raises(GistError, match=r"old_model\.so.*do not fit.*unset BRIDGESTAN"):
        old.model.target(np.zeros(2))


@needs_toolchain
def test_compiled_programs_match_stanli_and_follow_edits(write, monkeypatch, tmp_path):
    monkeypatch.setenv("GIST_HMC_CACHE", str(tmp_path / "my cache é"))
    assert toolchain.choose_engine("auto")[0] == "cmdstan"
    fixed = {"warmup": 0, "step_size": 0.5, "draws": 400, "seed": 1, "init": [0.0, 0.0]}

    def both(code, name):
        path = write(name, code)
        return [gist_hmc.sample(path, engine=e, **fixed)["theta"] for e in ("cmdstan", "stanli")]

    with ThreadPoolExecutor(2) as pool:  # two first builds at once
        results = list(pool.map(both, [NORMAL] * 2, ["my model.stan", "twin.stan"]))
    results.append(both(NORMAL.replace("[1, -2]", "[9, -2]"), "my model.stan"))
    for compiled, embedded in results:
        assert compiled == pytest.approx(embedded, abs=1e-9)
    assert results[2][0][..., 0].mean() > 8
    assert not list(tmp_path.glob("*.so"))


@needs_toolchain
def test_a_failed_build_shows_the_compilers_message(write):
    with pytest.raises(GistError, match=r"(?s)bad\.stan.*Syntax error"):
        gist_hmc.sample(write("bad.stan", "parameters { real x }"), engine="cmdstan")


@needs_toolchain
@pytest.mark.workflow
def test_changing_the_engine_reruns_the_workflow(tmp_path):
    folder, settings = tmp_path / "a folder", TINY | {"models": ["hmm"]}
    for engine in ("stanli", "cmdstan"):
        snakemake(folder, settings | {"engine": engine}, COMPARISON)
        assert {row["engine"] for row in read_table(folder / COMPARISON)} == {engine}
    assert (folder / "results/builds/hmm/program").exists()
    changed = snakemake(folder, settings | {"engine": "cmdstan"}, "-n", COMPARISON, CXXFLAGS="-g")
    assert "compile_bridgestan" in changed


@pytest.mark.usefixtures("needs_cmdstan")
@pytest.mark.workflow
def test_the_workflow_takes_nuts_from_cmdstan_without_bridgestans_sources(tmp_path):
    settings = TINY | {"models": ["hmm"], "engine": "auto"}
    printed = snakemake(tmp_path, settings, COMPARISON, BRIDGESTAN=str(tmp_path / "absent"))
    assert "NUTS from CmdStan and the gradient from stanli" in printed
    assert {row["engine"] for row in read_table(tmp_path / COMPARISON)} == {"cmdstan+stanli"}
    assert [path.name for path in (tmp_path / "results/builds/hmm").iterdir()] == ["program"]


@pytest.mark.parametrize(
    ("printed", "kind"),
    [("Semantic error in line 1", GistError), ("cc1plus: Killed", PassingFault)],
)
def test_a_build_that_stanc_did_not_refuse_may_succeed_later(monkeypatch, tmp_path, printed, kind):
    import bridgestan

    monkeypatch.setenv("BRIDGESTAN", str(tmp_path))
    monkeypatch.setattr(bridgestan.compile, "get_bridgestan_path", lambda: str(tmp_path))
    monkeypatch.setattr(bridgestan, "compile_model", Mock(side_effect=RuntimeError(printed)))
    with pytest.raises(GistError, match=printed) as failure:
        toolchain.build_library(Program("m.stan", NORMAL), tmp_path / "m.so")
    assert type(failure.value) is kind


@pytest.mark.usefixtures("needs_cmdstan")
def test_a_cmdstan_that_is_killed_is_a_passing_fault():
    mixed = Posterior(Program("m.stan", NORMAL), read_data({}), toolchain.MIXED)
    mixed.nuts(NutsSettings(10, 20), 1)  # builds it

    def kill_cmdstan():
        while True:
            for child in psutil.Process().children():
                with contextlib.suppress(psutil.Error):
                    if "method=sample" in child.cmdline():
                        return child.kill()
            time.sleep(0.01)

    threading.Thread(target=kill_cmdstan, daemon=True).start()
    with pytest.raises(PassingFault, match="Stan's NUTS failed"):
        mixed.nuts(NutsSettings(10**7, 20, thin=10**4), 1)


@pytest.mark.workflow
def test_a_clusters_node_needs_no_compiler(tmp_path):
    snakemake(tmp_path, TINY, "results/models/rosenbrock/manifest.json")
    job = ["--mode", "remote", "--allowed-rules", "reference", "--force"]
    job += ["--target-jobs", "reference:metric=unit,model=rosenbrock"]
    snakemake(tmp_path, TINY | {"engine": "cmdstan"}, *job, MAKE="absent")
    assert (tmp_path / "results/reference/unit/rosenbrock.json").exists()


COMPOUND = """
data { complex c; tuple(real, vector[2]) d; }
transformed data { real shift = normal_rng(0, 10); }
parameters { complex_vector[2] z; array[2] tuple(real<lower=0>, vector[2]) t; real x; }
model {
  get_real(z) ~ normal(get_real(c), 1);
  get_imag(z) ~ normal(get_imag(c), 1);
  for (k in 1:2) { t[k].1 ~ exponential(1); t[k].2 ~ normal(d.2, d.1); }
  x ~ normal(shift, 1);
}
generated quantities { tuple(int, complex) g = (1, z[1]); }
"""


@pytest.fixture
def compound():
    data = read_data({"c": 1 + 2j, "d": (2.0, [3, 4])})
    return Posterior(Program("compound.stan", COMPOUND), data, "cmdstan")


@needs_toolchain
def test_tuples_and_complex_numbers_as_data_and_inits(compound):
    model, cells = compound.model, {"z.imag[2]": 4, "z.real[2]": 3, "t:1[2]": 8, "t:2[1,2]": 7}
    slopes = dict(zip(model.unconstrained_names, model.target(np.zeros(11))[1], strict=True))
    assert (slopes["z.imag[1]"], slopes["t:2[1,2]"]) == (2, 1)
    assert model.integer_variables == {"g:1"}
    as_python = {"z": [1 + 2j, 3 + 4j], "t": [(5, [6, 7]), (8, np.array([9, 10]))]}
    as_json = {"z": [[1, 2], [3, 4]], "t": [{"1": 5, "2": [6, 7]}, {"1": 8, "2": [9, 10]}]}
    by_part = {"z.real": [1, 3], "z.imag": [2, 4], "t:1": [5, 8], "t:2": [[6, 7], [9, 10]]}
    for init in (as_python, as_json, by_part | {"g:1": 1}):
        theta = find_start(model, init, np.random.default_rng(1))
        found = dict(zip(model.names, model.constrain(theta[None])[0], strict=True))
        assert {name: found[name] for name in cells} == pytest.approx(cells)
    for wrong in ([1j], [1j, 2j, 3j]):
        with pytest.raises(GistError, match="z must hold just the cells"):
            find_start(model, {"z": wrong}, np.random.default_rng(1))


@needs_toolchain
def test_nuts_starts_tuples_and_complex_numbers_where_it_is_told(compound):
    start = np.random.default_rng(1).normal(size=11)
    barely_moved = compound.nuts(NutsSettings.fixed(1, 1e-12, None), 5, start).draws
    assert barely_moved == pytest.approx(compound.model.constrain(start[None]), abs=1e-7)


@needs_toolchain
def test_two_models_never_share_a_library_built_without_threads(compound):
    first, second = compound.model, replace(compound).model
    assert not first.thread_safe
    assert first.target.function != second.target.function
    assert first.target(np.ones(11))[0] == second.target(np.ones(11))[0]


def test_builds_are_not_kept_where_another_user_could_replace_them(monkeypatch, tmp_path):
    monkeypatch.setenv("GIST_HMC_CACHE", str(tmp_path))
    (tmp_path / "builds").mkdir()
    (tmp_path / "builds").chmod(0o777)
    with pytest.raises(GistError, match=r"another user can write to it\. Set GIST_HMC_CACHE"):
        toolchain.cached_build(Program("m.stan", NORMAL), "bridgestan")

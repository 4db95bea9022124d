PYTHON ?= python3
# By default a profile's, or all.
CORES ?=
# Passed on to Snakemake, as in: make reproduce ARGS="--configfile config/quick.yaml"
ARGS ?=
# What `make baseline` runs. It keeps the tables of the other targets.
TARGETS ?= all appendix archive sensitivity funnel figure6_authors

BIN := .venv/bin
READY := .venv/ready
WORKFLOW := reproduce $(if $(CORES),--cores $(CORES))
REPRODUCE := $(BIN)/gist-hmc $(WORKFLOW)

# The first of these that is installed. A shell that activates one may know it only by a variable.
CONDA ?= $(firstword $(foreach name,micromamba mamba conda,$(shell command -v $(name))) \
	$(MAMBA_EXE) $(CONDA_EXE))
CONDA_READY := .conda/ready
# The `run` of conda and of mamba 1 holds the output back without this flag, which the others lack.
UNBUFFERED = $(findstring --no-capture-output,$(shell $(CONDA) run --help))
IN_CONDA = $(CONDA) run $(UNBUFFERED) --prefix "$(CURDIR)/.conda"
# This Python is named by its path, as `conda run` may leave an activated .venv first in PATH.
CONDA_PYTHON := .conda/bin/python
REPRODUCE_IN_CONDA = $(IN_CONDA) $(CONDA_PYTHON) -m gist_hmc $(WORKFLOW)
# Prints the items of environment.yml's dependencies that are indented by so many spaces.
dependencies = sed -n -e '/pip:/d' -e 's/ *\#.*//' -e '/^dependencies:/,$$s/^ \{$(1)\}- //p' environment.yml

# The pinned h5py and orjson have no wheels for Python 3.15.
REQUIRE_PYTHON = $(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, 14) and \
	"Python 3.11 to 3.14 is needed, and this is %d.%d; name another with PYTHON=..." % sys.version_info[:2])'

.PHONY: setup-conda reproduce-conda test-conda
.PHONY: setup reproduce test test-fast lint site test-install test-oldest test-adapters test-slurm
.PHONY: check baseline docs bench peers trust

setup: $(READY)

$(READY): pyproject.toml requirements.txt
	@$(REQUIRE_PYTHON)
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	@echo "Compiling the samplers that the README uses"
	@$(BIN)/python -W ignore -c 'import gist_hmc; [gist_hmc.sample("models/normal.stan", {"D": 1}, \
	sampler=name, engine="stanli", warmup=60, draws=20, progress=False) for name in ("auto", "gist")]'
	touch $@

reproduce: $(READY)
	$(REPRODUCE) $(ARGS)

setup-conda: $(CONDA_READY)

# Unlike `env create`, `create` can leave out the user's other channels in every conda and mamba. So
# it never meets Anaconda's terms of service, which stop a run that cannot be asked to accept them.
$(CONDA_READY): environment.yml pyproject.toml requirements.txt
	@test -n "$(CONDA)" || { echo "This needs conda, mamba or micromamba. \
	Name one with CONDA=..., or use 'make reproduce', which needs only pip."; exit 1; }
	rm -rf .conda
	$(CONDA) create --yes --override-channels --channel conda-forge --prefix "$(CURDIR)/.conda" \
	$$($(call dependencies,2))
	$(CONDA_PYTHON) -m pip install --quiet $$($(call dependencies,6))
	touch $@

# The route that the paper names: CmdStan, CmdStanPy and BridgeStan.
reproduce-conda: $(CONDA_READY)
	$(REPRODUCE_IN_CONDA) $(ARGS)

test: lint site
	$(BIN)/pytest --numprocesses 2 --dist worksteal

# The linters, and the tests that start no workflow.
test-fast: lint
	$(BIN)/pytest --numprocesses 2 --dist worksteal -m "not workflow"

# All of `make test`, with the conda environment's CmdStan at hand.
test-conda: $(READY) $(CONDA_READY)
	$(IN_CONDA) make test

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/snakefmt --check Snakefile workflow

# The manual, as site/index.html. A broken link or anchor fails it.
site: $(READY)
	$(BIN)/mkdocs build

# Installs a wheel, then a git URL, into a new environment, and runs the quick workflow from each.
test-install: $(READY)
	$(BIN)/pytest -m install

# The tests on the lowest version of each dependency that pyproject.toml allows. Needs Python 3.11.
test-oldest:
	$(PYTHON) -m venv --clear .venv-oldest
	sed -n '/^dependencies/,/^]/s/ *"\(.*\)>=\([^,"]*\).*/\1==\2/p' pyproject.toml > .venv-oldest/floors.txt
	.venv-oldest/bin/pip install --quiet --constraint .venv-oldest/floors.txt --editable '.[test]'
	.venv-oldest/bin/pytest --numprocesses 2 --dist worksteal

# The adapters against the real PyMC, Bambi, NumPyro and BlackJAX. Needs Python 3.12 or later.
test-adapters:
	@$(REQUIRE_PYTHON)
	$(PYTHON) -m venv .venv-adapters
	.venv-adapters/bin/pip install --quiet --constraint requirements.txt \
	--editable '.[pymc,bambi,numpyro,bench]' pytest hypothesis
	GIST_HMC_MAY_SKIP=never .venv-adapters/bin/pytest \
	tests/sampling/test_pymc.py tests/sampling/test_numpyro.py tests/comparison/test_blackjax.py

# Needs Slurm and MUNGE installed; docs/cluster.md.
test-slurm: $(READY)
	$(BIN)/python -m pip install --quiet --constraint requirements.txt --editable '.[slurm]'
	$(BIN)/pytest -m slurm

check: $(READY)
	$(REPRODUCE) check $(ARGS)

baseline: $(CONDA_READY)
	$(REPRODUCE_IN_CONDA) $(TARGETS) $(ARGS)
	$(IN_CONDA) $(CONDA_PYTHON) -m scripts.baseline.refresh

# Rewrites the numbers in README.md and docs/ from the baseline.
docs: $(READY)
	$(BIN)/python -m scripts.baseline.docs

bench: $(READY)
	$(BIN)/python -m pip install --quiet --constraint requirements.txt --editable '.[bench]'
	$(BIN)/python -m benchmarks $(ARGS)

# Needs Python 3.12 or later, a C compiler and all of posteriordb; docs/performance.md.
peers: $(READY)
	$(BIN)/python -m pip install --quiet --constraint requirements.txt --editable '.[peers]'
	$(REPRODUCE) peers $(ARGS)

# How often `auto` and Stan are wrong without a warning; docs/trust.md.
trust: $(READY)
	$(REPRODUCE) trust $(ARGS)

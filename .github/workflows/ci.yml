name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

defaults:
  run:
    shell: bash -el {0} # a login shell activates the conda environment

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        engine: [stanli, cmdstan]
    steps:
      - uses: actions/checkout@v4
      - if: matrix.engine == 'stanli'
        uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - if: matrix.engine == 'cmdstan'
        uses: mamba-org/setup-micromamba@v2
        with:
          environment-file: environment.yml
          cache-environment: true
      - if: matrix.engine == 'stanli'
        run: make test
      - if: matrix.engine == 'cmdstan'
        name: Download BridgeStan's sources and stanc, then test with no skip but the adapters'
        env:
          GIST_HMC_MAY_SKIP: (pymc|bambi|numpyro|jax) is not installed
        run: |
          gist-hmc sample models/rosenbrock.stan --engine bridgestan --draws 10 --warmup 50
          make test
      - name: Quick workflow, on data fetched from posteriordb
        run: >-
          make reproduce ARGS="--configfile config/quick.yaml
          --config engine=${{ matrix.engine }} allow_simulated=false"

  dependencies:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        include:
          - { target: test-oldest, python: "3.11" }
          - { target: test-adapters, python: "3.12" }
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: make ${{ matrix.target }}

  reproducibility:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: make test-install
      - run: make check ARGS="--config allow_simulated=false"

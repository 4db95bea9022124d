# The toolchain for `engine: cmdstan`. With it active, `make reproduce` adds the Python packages.
# They come from pip because conda-forge has neither BridgeStan nor Snakemake. BridgeStan
# downloads its own C++ sources the first time it compiles.
name: gist-hmc
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11,<3.14
  - pip
  - cmdstan>=2.37 # brings a C++ compiler and TBB, and sets CMDSTAN on activation
  - make
  - curl # BridgeStan's makefile fetches stanc with it

# The route that the paper names, which is the engine `cmdstan`. `make reproduce-conda` builds this
# environment and runs the workflow in it. The Python packages come from pip, as conda-forge has
# neither BridgeStan nor Snakemake. BridgeStan downloads its C++ sources the first time it compiles.
name: gist-hmc
channels: # conda 26.7 would take `nodefaults` for the name of a channel
  - conda-forge
dependencies:
  - python=3.12
  # CmdStan 2.39 and BridgeStan 2.8 both hold Stan 2.39. Change them together, here, in
  # requirements.txt and in the Dockerfile.
  - cmdstan=2.39.0 # brings a C++ compiler and TBB, and sets CMDSTAN on activation
  - make
  - curl # BridgeStan's makefile fetches stanc with it
  - pip
  - pip: # conda runs pip in this file's folder
      - bridgestan==2.8.0
      - --constraint requirements.txt
      - --editable .

"""Stan programs and the two engines. The only importer of bridgestan, cmdstanpy and stanli."""

"""Stan programs and their engines. Nothing else imports bridgestan, cmdstanpy or stanli.

Read posterior.py first: it joins a program (program.py) and its data (data.py) on an engine, and
gives a model (model.py) with a density, names and transforms. interpreter/ runs the program on
stanli, while toolchain.py and cmdstan_engine.py compile it. messages.py words their errors.
"""

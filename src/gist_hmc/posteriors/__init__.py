"""Where programs, data and true moments come from.

Read `catalog.py` first: it names the models, and `synthetic.py` adds those on which `auto` is
measured. `database.py` and `download.py` get posteriordb's data, `simulated.py` stands in for them,
and `exact.py` has the moments that are known exactly. `prepare.py` settles a model's files,
`build.py` compiles them, and `subject.py` opens the result.
"""

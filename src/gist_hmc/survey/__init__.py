"""Any sampler against Stan's NUTS, on any posteriors, at equal gradients.

`suites.py` names the posteriors of the standings. `truth.py` settles what a model's cells share,
unless `shipped.py` has it from `suite_truth.py`. `cell.py` runs one sampler's chains, `accuracy.py`
measures them, `table.py` gives each cell its row, and `standings.py` compares the samplers at their
best. Every step ends with an outcome, so one model cannot stop a run.
"""

"""Any sampler against Stan's NUTS, on any posteriors, at equal gradients.

`truth.py` settles what a model's cells share, `cell.py` runs one sampler's chains, and `table.py`
compares them with those of NUTS. Every step ends with an outcome, so one model cannot stop a run.
"""

"""The warm-up of `auto`: chains together learn coordinates, a step, and which transition is safe.

Read `adaptation.py` first. In a group of chains, a `Pool` of `Walker`s samples in rounds, the
`Learner` refits between them, and `probe.py` looks in the tails for what short paths would miss.
"""

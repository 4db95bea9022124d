"""Which of the paper's statements hold in a run.

Read `rules.py` first: it turns measurements into labels. Each table or figure has a module with its
statements, and `tally.py` puts the table of verdicts into words.
"""

"""The replication as an article, which report.html and article.pdf both show.

Its one text is workflow/report/article.md. `results.py` gives that text its numbers and tables,
and `blocks.py` fills it in and parses it, for the two layouts beside it.
"""

"""Refreshing the baseline, and the numbers that the docs quote from it."""

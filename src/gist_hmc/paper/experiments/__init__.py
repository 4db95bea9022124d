"""One module for each experiment besides Figure 6. Its functions give the rows of a table."""

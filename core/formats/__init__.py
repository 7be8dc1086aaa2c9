"""Graphs and tables in files. `read` is the way in, and `writers` the way out."""

"""Trees and tables in files. `read` and `write` are the ways in."""

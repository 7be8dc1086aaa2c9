"""Typer commands and terminal output. Commands import heavy modules only when they run."""

"""Kernels: hot loops that start as plain Python, and become machine code once that pays.

docs/architecture.md has the rules that a kernel must keep.
"""

from mcdit.core.jit.record import Record
from mcdit.core.jit.tiers import LARGE, borrowing, inner, kernel, kernels_in, load, mode, prepare

__all__ = [
    "LARGE",
    "Record",
    "borrowing",
    "inner",
    "kernel",
    "kernels_in",
    "load",
    "mode",
    "prepare",
]

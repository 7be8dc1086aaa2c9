"""Exact DIT on a tree. docs/method.md explains the steps and why they lose no plan.

Read the files in this order:

- `needs.py` works out how much rise each target lacks, and `model.py` poses the 0-1 problem.
- `strategy.py` is the entry point, and chooses among the steps below.
- `lagrangian.py` bounds the gain by pricing the budget, with the cheapest covers of `covers.py`.
- `closing.py` searches the plans near that bound, with `partial_covers.py` and `knapsack.py`.
- `linear.py` and `reductions.py` serve hard instances, and `tangents.py` serves CIT.
- `reasons.py` says why an instance is infeasible.
"""

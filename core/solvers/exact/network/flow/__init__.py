"""Branch and bound for one origin, with the linear relaxation solved as a flow of least cost.

docs/network-methods.md explains the method. Each module uses only those before it: `subgraph`,
`simplex`, `relaxation`, `incumbent`, `branching` and `driver`.
"""

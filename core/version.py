"""Version numbers."""

VERSION = "0.3.0"

# Raise this when a solver may answer differently: stored results of another version are not reused.
SOLVER_VERSION = "3"

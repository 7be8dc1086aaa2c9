"""Generate instances, and verify and compare results."""

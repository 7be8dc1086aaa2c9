"""The exact method. docs/method.md and docs/network-methods.md say why it is exact."""

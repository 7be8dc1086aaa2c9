"""The steps from a reader's edges to a tree or a network. `assembly.make_graph` takes them."""

"""From a list of named edges to a checked tree (`build`) or network (`network`)."""

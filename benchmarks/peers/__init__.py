"""Other solvers, on a model of their own. Each returns its best schedule and its progress."""

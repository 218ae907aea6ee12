"""Markets as a kind of problem."""

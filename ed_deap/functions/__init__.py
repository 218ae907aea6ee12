"""A plain function as an algorithm, and the objective that it is given."""

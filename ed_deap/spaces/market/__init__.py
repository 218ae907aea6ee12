"""A market as a space to search: the load flow, the pricing of its outcome, and a local search."""

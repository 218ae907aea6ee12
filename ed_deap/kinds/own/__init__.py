"""The kinds of problem that hold a user's own code."""

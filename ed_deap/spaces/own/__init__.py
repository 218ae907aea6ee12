"""Spaces that price candidates by a user's own code."""

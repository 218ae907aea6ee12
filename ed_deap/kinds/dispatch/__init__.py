"""Dispatch problems as a kind of problem."""

"""The tables that every kind of problem gets."""

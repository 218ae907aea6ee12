"""The figures that every kind of problem gets, and their common look."""

"""The stored results of an experiment: their format, their one writer, and reading them back."""

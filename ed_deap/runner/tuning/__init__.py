"""Tuning: a search of a sweep with Optuna, and the winner set beside the defaults."""

"""Dispatch problems in which emission counts."""

"""A store's trials arranged for comparison, and their statistics."""

"""The evolutionary algorithms, each a short loop over toolbox slots."""

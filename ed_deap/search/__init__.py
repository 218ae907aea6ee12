"""The machinery of a search: genes, populations, encodings, the meter, and what a space must offer."""

"""The bundled kinds of problem. Each `kind.py` supplies all in which its kind differs from the others."""

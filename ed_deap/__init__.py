"""Economic dispatch of power plants with DEAP."""

__version__ = "0.1.0"

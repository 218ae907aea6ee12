"""The reference method for markets, and its nonlinear solver."""

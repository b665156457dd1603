"""Nonlinear least squares: derivatives, and refits solved in batches."""

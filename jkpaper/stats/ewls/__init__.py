"""Replicated experiments: estimated weighted least squares and its jackknife."""

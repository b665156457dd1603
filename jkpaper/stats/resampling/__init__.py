"""The jackknife and the bootstrap of anything that can refit itself: see `protocol`."""

"""Plumbing that knows nothing of mortality: types, solvers, the cache, parallel runs, display."""

"""Folds and bootstrap samples, and the fits of a model to them."""

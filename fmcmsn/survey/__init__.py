"""Sampling designs, and the statistics and variances that allow for them."""

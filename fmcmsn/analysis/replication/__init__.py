"""Whether the clusters come back in another cohort, or in each group of a column."""

"""Which variables overlap before a fit, and which carry the clusters after it."""

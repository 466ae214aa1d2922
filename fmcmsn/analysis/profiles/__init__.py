"""Who is in each cluster, and how the clusters differ."""

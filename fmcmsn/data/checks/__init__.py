"""What stops a fit, and what would mislead one, each with its remedies."""

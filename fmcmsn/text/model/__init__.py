"""The candidates and the fitted model in words."""

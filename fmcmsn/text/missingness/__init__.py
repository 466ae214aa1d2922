"""The missing values in words."""

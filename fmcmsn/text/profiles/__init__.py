"""The profiles in words and tables."""

"""The data and their preparation in words."""

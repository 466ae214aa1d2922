"""The words for the dimensions."""

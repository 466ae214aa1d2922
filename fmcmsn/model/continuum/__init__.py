"""The model with no subgroups: people differ by degree, along a few normal dimensions."""

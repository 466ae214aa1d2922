"""A cluster's density is a product of blocks, each for one kind of variable."""

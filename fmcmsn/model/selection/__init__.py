"""Many models of one table, and the choice among them."""

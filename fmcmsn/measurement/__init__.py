"""What a table's numbers show of how they were recorded. The data and the model share it."""

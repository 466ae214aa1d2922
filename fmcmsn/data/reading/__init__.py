"""From a file to a table: its format, its cells and its dictionaries."""

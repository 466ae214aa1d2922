"""Results in words: sentences, formatted tables and the methods paragraph."""

"""Linear, logistic and Cox regression, with the intervals and tests that every estimate shares."""

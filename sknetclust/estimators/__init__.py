"""The estimators, one a file. What they share is in `base`."""

"""Studies: which stretch of which recording is a trial, whose it is, and what its label is."""

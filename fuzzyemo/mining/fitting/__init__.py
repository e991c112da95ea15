"""Fitting the weights and peaks of a given set of rules."""

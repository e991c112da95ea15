"""Cutting numeric columns into triangular terms."""

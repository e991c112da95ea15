"""Finding rules among the cells of the lookup table."""

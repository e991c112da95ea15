"""The genetic algorithm that prunes a set of rules."""

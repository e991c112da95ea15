"""From the miner's arrays to a rule base."""

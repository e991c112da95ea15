"""Whether the table says anything about the target, and which columns do."""

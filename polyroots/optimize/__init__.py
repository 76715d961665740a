"""The hierarchy for global polynomial optimization."""

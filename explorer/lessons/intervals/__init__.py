"""The intervals lesson."""

"""The data lesson."""

"""The entry lesson."""

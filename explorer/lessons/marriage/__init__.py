"""The marriage lesson."""

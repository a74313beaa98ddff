"""The binary lesson."""

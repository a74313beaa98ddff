"""The airline lesson."""

"""The identification lesson."""

"""The theory lesson."""

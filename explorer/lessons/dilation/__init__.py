"""The dilation lesson."""

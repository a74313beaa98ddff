"""What several lessons share: base classes, phrases and tables. It imports no lesson."""

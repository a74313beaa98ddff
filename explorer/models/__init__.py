"""What a theory predicts. Private: use the names in `explorer`."""

"""What any lesson runs on."""

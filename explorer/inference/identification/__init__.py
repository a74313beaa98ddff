"""What unlimited data could reveal: identified sets, and interval regression."""

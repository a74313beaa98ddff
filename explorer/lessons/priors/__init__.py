"""The priors lesson."""

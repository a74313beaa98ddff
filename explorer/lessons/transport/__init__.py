"""The transport lesson."""

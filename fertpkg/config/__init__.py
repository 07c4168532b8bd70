"""From what a user wrote to complete, checked settings."""

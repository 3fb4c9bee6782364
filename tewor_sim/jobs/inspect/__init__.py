"""What a user's file holds."""

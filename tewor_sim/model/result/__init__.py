"""What a run gives: its variables, its summary and its files."""

"""What a sewer overflow does to the oxygen in a pond, canal or brook."""

"""What enters the water: the design storms of the sewer types."""

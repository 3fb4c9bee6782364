"""What the user states, validated and frozen. Times are in seconds, flows in m³/s."""

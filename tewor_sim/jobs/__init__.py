"""One folder for each command, under that command's name."""

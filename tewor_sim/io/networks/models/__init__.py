"""What the readers of SOBEK and D-HYDRO models share."""

"""The reader of D-HYDRO 1D models."""

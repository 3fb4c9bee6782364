"""The time series files of other models: SOBEK, Delft-FEWS, D-HYDRO and EPA SWMM."""

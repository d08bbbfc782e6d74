"""The Python door: paths and data frames in, xarray objects and files out."""

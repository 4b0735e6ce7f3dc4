"""Global clusterings, spectra and layouts."""

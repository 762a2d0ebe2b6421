"""Reading spectra, line lists and albedo tables from the files that astronomers have."""

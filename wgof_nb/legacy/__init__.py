"""Internal: what serves only the calibration files of earlier releases."""

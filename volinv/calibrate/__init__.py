"""From wells and seismic to a complete job."""

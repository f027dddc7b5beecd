"""Results as files for interpretation tools: SEG-Y, XYZ, CSV and LAS."""

"""SEG-Y, read and written as NumPy structured arrays over byte ranges, so that any URL serves."""

"""The method, one step to a module: arrays in, arrays out, and no files."""

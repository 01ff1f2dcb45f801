"""Some definitions import this name. Date expressions themselves are plain strings."""

"""Pure functions over arrays, one module a family."""

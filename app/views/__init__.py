"""The pages. Each is a module with `render()`."""

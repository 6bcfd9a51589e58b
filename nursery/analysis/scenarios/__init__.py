"""Writing a plan's scenarios out, and showing what a file of scenarios holds."""

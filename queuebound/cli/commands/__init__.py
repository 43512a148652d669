"""One module for each command: it parses flags, calls the function of the same name and prints the result."""

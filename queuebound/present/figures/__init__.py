"""A module for each result that can be drawn, with a function `figure(result)`."""

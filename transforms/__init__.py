"""Python stages: pure NumPy methods, and the runner that feeds them blocks of sites. Private."""

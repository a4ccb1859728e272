"""Design storms from annual maxima."""

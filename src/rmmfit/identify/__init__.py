"""Fitting the parameters. Forward models arrive as arguments."""

"""Reading and validating a study's config."""

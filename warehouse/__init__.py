"""Config, lake, build and publish."""

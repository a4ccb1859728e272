"""One module a study, each with its `CONFIG`, its `QUERIES` to show, an `ORDER`, and perhaps `write(folder, world)`."""

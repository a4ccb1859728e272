"""One module a command, each with a function `command`. They import heavy things only when they run."""

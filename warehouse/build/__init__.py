"""From the lake and the config to a published warehouse."""

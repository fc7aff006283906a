"""The presets, each a plain rules file."""

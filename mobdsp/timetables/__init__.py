"""An operator's own data, in and out."""

"""The hybrid search, and how it chooses the directions for column generation."""

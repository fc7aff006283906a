"""Construction, moves and destroy operators, shared by every search."""

"""The course of one front search: its turns, its frame, its history and its proofs."""

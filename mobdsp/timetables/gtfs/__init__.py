"""One day of a GTFS feed as an instance."""

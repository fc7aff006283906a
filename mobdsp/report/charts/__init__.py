"""Charts of fronts, runs and schedules, drawn with matplotlib."""

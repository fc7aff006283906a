"""The problem itself: instances, rules, objectives, schedules and frames."""

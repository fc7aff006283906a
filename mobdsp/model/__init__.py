"""The problem itself: instances, objectives, schedules, frames and the evaluator."""

"""The times in a task list: durations, clock times and dates."""

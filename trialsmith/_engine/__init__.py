"""Running a study's tasks: only those that are stale, each in a process that may die alone."""

"""Time to event: what PROC LIFETEST and PROC PHREG do."""

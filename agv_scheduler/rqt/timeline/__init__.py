"""The live Gantt chart."""

"""Solve a formulation as one model, and keep discrete stores from charging and discharging at once."""

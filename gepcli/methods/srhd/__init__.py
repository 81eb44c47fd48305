"""`srhd-benders`: day-ahead schedules and real-time balancing."""

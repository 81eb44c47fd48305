"""Cases and plans, written for other tools."""

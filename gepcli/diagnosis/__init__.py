"""Why a case has no plan, in the planner's words, and what would give it one."""

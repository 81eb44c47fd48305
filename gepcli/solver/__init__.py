"""The only code that touches HiGHS: load, guard, solve, re-solve and explain."""

"""The ways in which the method ends without a plan."""


class Unsolved(Exception):
    """Another solver must take over. The message says why, to the user."""


class Infeasible(Exception):
    """No point meets the rows and the bounds."""


class Diverged(Unsolved):
    """The point grows without limit, as it does where the programme is unbounded."""


class Stalled(Unsolved):
    """Its steps lead nowhere."""

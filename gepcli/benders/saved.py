"""What a search on estimated cuts saves for `--resume`."""

from collections.abc import Callable
from functools import cache
from typing import Generic

import numpy as np

from gepcli.benders.estimated import Detail, Estimate, Policy
from gepcli.benders.subproblem import Cut
from gepcli.case.series import Floats
from gepcli.control import Control

_PART = "estimates"


class Remembered(Generic[Detail]):
    """A policy that answers from the checkpoint where it can, so that a resumed search retraces its steps at once."""

    def __init__(self, policy: Policy[Detail], control: Control) -> None:
        self.policy, self.control, self.steepness = policy, control, 1.0
        saved = control.saved(_PART)
        self.asked: list[Floats] = list(saved["asked"]) if saved else []
        self.answers: list[Floats] = list(saved["answers"]) if saved else []
        """Each is the cost, the penalty, and then the slope."""

    @property
    def is_convex(self) -> bool:
        return self.policy.is_convex

    def raise_penalty(self, factor: float) -> None:
        self.steepness *= factor
        self.policy.raise_penalty(factor)

    def estimate(self, point: Floats) -> Estimate[Callable[[], Detail]] | list[Cut]:
        """The detail of a remembered answer is worked out again only if it is asked for."""
        asked = np.r_[point, self.steepness]
        plans = [at for at, answer in enumerate(self.answers) if not answer[1]]
        # The first and the best are run again, so that there is a plan to write whenever the search is stopped.
        needed = (0, min(plans, key=lambda at: self.answers[at][0], default=0))
        known = [at for at, earlier in enumerate(self.asked) if np.allclose(earlier, asked, rtol=1e-9, atol=1e-9)]
        if known and known[0] not in needed:
            cost, penalty, *slope = self.answers[known[0]].tolist()
            return Estimate(cost, np.array(slope), penalty, cache(lambda: self._detail(point)))
        answer = self.policy.estimate(point)
        if isinstance(answer, list):
            return answer
        if not known:
            self.asked.append(asked)
            self.answers.append(np.r_[answer.cost, answer.penalty, answer.slope])
            state = {"asked": np.array(self.asked), "answers": np.array(self.answers)}
            self.control.save(_PART, lambda: state)
        return Estimate(answer.cost, answer.slope, answer.penalty, lambda: answer.detail)

    def _detail(self, point: Floats) -> Detail:
        answer = self.policy.estimate(point)
        assert not isinstance(answer, list), "it was run at this point before"
        return answer.detail

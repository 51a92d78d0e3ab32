"""The steps that the device goes through. Each returns the next, with a value to hand it."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    Step = tuple[int, Any]

HOME = 0
SITES = 1  # is given one of the wishes below
TAKE = 2  # is given an order: see take.take_recording
JUDGE_AGAIN = 3  # is given a recording's path
END = 4
PAST = 5
RESULT = 6  # is given a site, an age band and a finding

# What is to become of the last take at the current site.
PLACE = 0  # It stays as it is, and the site is offered.
SHOW = 1
GO_ON = 2
WITHDRAW = 3

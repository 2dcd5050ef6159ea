"""Errors that a user can act on. They are shown as one message, never as a traceback."""


class Refusal(Exception):
    """The request breaks a rule. The message names the cause, and nothing has changed."""


class Conflict(Refusal):
    """The request clashes with something already stored or under way."""


class NotFound(Refusal):
    """The request names something that does not exist, or that the caller may not see."""


class NotSetUp(Refusal):
    """The house has never opened, which may mean that the user is looking at the wrong one."""

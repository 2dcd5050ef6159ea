"""Why a run left a contract as it was."""

from enum import IntEnum


class Reason(IntEnum):
    """Why a contract was left. `EXPLANATIONS` has the words that members see."""

    ALONE = 1
    OTHER_RATES = 2
    NOT_LINEAR = 3
    NO_GAIN = 4
    RATE_LIMITS = 5
    TOO_LARGE = 6
    CASH_COMPENSATION = 7
    UNPAID_FEE = 8
    NOT_LIVE = 9
    UNPROVEN = 10
    OTHER_DATE_RULES = 11

    @property
    def code(self) -> str:
        """The name that is stored and that the API shows."""
        return self.name.lower().replace("_", "-")


EXPLANATIONS = {
    Reason.ALONE.code: "No other contract considered has the same compression id.",
    Reason.OTHER_RATES.code: "Its matches have other fixed rates, which only blending spans.",
    Reason.NOT_LINEAR.code: "Its fixed leg is not linear in the rate, so it nets but never blends.",
    Reason.NO_GAIN.code: "Blending would lower neither the count nor the gross notional.",
    Reason.RATE_LIMITS.code: "Blending would need a rate outside the house's limits.",
    Reason.TOO_LARGE.code: "Together with its matches it is too large for one contract.",
    Reason.CASH_COMPENSATION.code: "Cash compensation contracts are never compressed.",
    Reason.UNPAID_FEE.code: "It has a fee still to be paid.",
    Reason.NOT_LIVE.code: "It had ended, or had nothing left to pay, before the run.",
    Reason.UNPROVEN.code: "Its replacement would have moved a future payment.",
    Reason.OTHER_DATE_RULES.code: (
        "Others have the same dates today, but by other calendars, business-day rules, lags or "
        "unadjusted dates, so a late holiday could part them."
    ),
}

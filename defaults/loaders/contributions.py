"""The file of contributions to the default fund."""

from backoffice.loading import Loaded, loadable
from backoffice.suggestions import did_you_mean
from backoffice.tables import Number, Table, Text
from clearing.models import Member
from clearing.readers import business_date
from defaults.operations.contributions import Contribution, record_contribution
from defaults.readers.fund_payments import Purpose, open_requests
from defaults.rules.waterfall import FUND_CURRENCY

COLUMNS = (
    Text("reference", 100),
    Text("member", 40),
    Text("currency", 3, upper=True),
    Number("amount"),
)


@loadable("fund-contributions", COLUMNS)
def load_contributions(table: Table) -> Loaded:
    business_date.today()  # Refuses once, and not for each row.
    members, added = Member.objects.in_bulk(field_name="code"), []
    for row in table:
        code = row["member"]
        if code not in members:
            cause = f"there is no member {code}.{did_you_mean(code, members)}".removesuffix(".")
            table.problem(row, "member", cause)
        elif row["currency"] != FUND_CURRENCY:
            table.problem(row, "currency", f"the fund is held in {FUND_CURRENCY}; convert it first")
        elif not row["amount"]:
            table.problem(row, "amount", "is zero; leave the row out")
        else:
            with table.noting(row):
                contribution = Contribution(row["reference"], members[code], row["amount"])
                added += [contribution] if record_contribution(contribution) else []
    table.raise_problems()
    return Loaded(len(added), len(table) - len(added), notes=_with_the_bank(added))


def _with_the_bank(added: list[Contribution]) -> tuple[str, ...]:
    sent = open_requests(Purpose.FUND_CONTRIBUTION).filter(
        member__in=[each.member for each in added if each.amount > 0]
    )
    return tuple(
        f"{code} still has an open call. If this money pays it, do not also confirm its order."
        for code in sorted(set(sent.values_list("member__code", flat=True)))
    )

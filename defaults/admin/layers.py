"""How a waterfall looks to staff, whether it has run, is previewed or is only a drill."""

from collections.abc import Callable, Sequence

from django.utils.safestring import SafeString

from backoffice.admin.charts import bar_chart
from backoffice.admin.formats import amount, table
from defaults.rules.statements import layers_of, title_of
from defaults.rules.waterfall import Charge, Layer

SHORT_TITLES = {
    Layer.COLLATERAL: "Collateral",
    Layer.DEFAULTER_CONTRIBUTION: "Own contribution",
    Layer.HOUSE_CAPITAL: "House capital",
    Layer.CONTRIBUTION: "Survivors' fund",
    Layer.ASSESSMENT: "Assessments",
    Layer.UNCOVERED: "Uncovered",
}


def layers_table(charges: Sequence[Charge]) -> SafeString:
    """Show each layer's totals, with the loss that reached it."""
    rows = (
        [line.title, *map(amount, (line.loss_before, line.available, line.used))]
        for line in layers_of(charges)
    )
    return table(["Layer", "Loss that reached it, USD", "Available", "Used"], rows)


def waterfall_table(charges: Sequence[Charge], shown: Callable[[str], object] = str) -> SafeString:
    """Show every party that had something in a layer. `shown` turns a member's code into a cell."""
    rows = (
        [
            title_of(each.layer, each.tranche),
            each.member and shown(each.member),
            each.account,
            amount(each.available),
            amount(each.used),
        ]
        for each in charges
        if each.available or each.used
    )
    return table(["Layer", "Member", "Account", "Available, USD", "Used"], rows, "Nothing is held.")


def waterfall_chart(charges: Sequence[Charge]) -> SafeString:
    """Chart what each layer had, beside what the loss used of it."""
    by_layer = [[each for each in charges if each.layer == layer] for layer in Layer]
    series = {
        "Available": [sum(each.available for each in layer) for layer in by_layer],
        "Used": [sum(each.used for each in layer) for layer in by_layer],
    }
    return bar_chart("The waterfall", [SHORT_TITLES[layer] for layer in Layer], series, "USD")

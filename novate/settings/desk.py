"""How the admin's menu is arranged, and what its pages call the things that commands name."""

# A page goes in the group that names its model, or else in the one that names its app.
MENU_GROUPS = {
    "": ["novate"],
    "Book": ["clearing"],
    "Market data": [
        *("clearing.quote", "clearing.fixing", "clearing.marketflag", "clearing.discountswitch"),
    ],
    "Margin": ["margin"],
    "Collateral": [
        *("margin.collateralmovement", "margin.bondmovement", "margin.collateralrequest"),
        *("margin.bond", "margin.collateralrule", "margin.collateralincome"),
    ],
    "Settlement": [
        *("reporting.paymentorder", "reporting.break", "reporting.bankmessage"),
        *("reporting.bankstatement", "reporting.settlementinstruction", "reporting.statement"),
    ],
    "Reporting": ["reporting"],
    "Compression": ["compression"],
    "Rate changes": ["compensation"],
    "Auctions": ["auctions"],
    "Default management": ["defaults"],
    "NDF venue": ["venue"],
    "Reference data": [
        *("clearing.index", "clearing.calendar", "clearing.holiday", "clearing.businessday"),
        *("clearing.partyalias", "clearing.tradesource"),
    ],
    "Back office": ["backoffice", "auctions.message"],
}

# What stands on a page for a command in a message. The longest that fits is used.
PAGES_FOR_COMMANDS = {
    "call_margin": "Margin > Margin calls",
    "cancel_trade": "Book > Trades",
    "default": "Default management",
    "end_of_day": "End of day",
    "end_of_day --accept-moves": "the close's “Accept flagged market data”",
    "export": "Back office > Jobs > Download an export",
    "export missing-counterparties": "the list of missing counterparties",
    "export missing-upis": "the list of missing UPIs",
    "export set-aside": "Book > Set aside",
    "init": "House > Set up the house",
    "load": "Import",
    "load quotes": "Market data > Quotes > Import",
    "open_day": "Reference data > Business days",
    "policy": "Back office > Policies",
    "size_fund": "Default fund > Size the fund now",
    "verify": "Back office > Jobs > Verify the book",
    "withdraw_quote": "the quote's “Withdraw”",
}

# The field of a form that stands for an option, where its label is not the option's own name.
FIELDS_FOR_OPTIONS = {
    "accept-moves": "Accept flagged market data",
    "carry-quotes": "Carry quotes forward",
    "decimal": "Decimal mark",
    "unit": "Unit of rates",
}

"""The ledger by member, for an app that must join it to its own tables inside the database."""

# The kinds of entry that no net payment includes.
SETTLED_APART = ("collateral", "fund-contribution", "default-charge", "assessment")

# A subquery, to be used like a view. It has one row for each entry that settles in cash between
# the house and a member. Collateral and the default fund are called apart, and are left out.
# The columns are:
#
#   id           the entry's id, which rises as entries are posted
#   account_id   the entry's account
#   member_id    the member that holds the entry's account
#   side         'house' or 'client', as `Account.side` has it
#   currency, value_date
#   amount       positive if it is the member's to receive
MEMBER_ENTRIES = f"""(
    SELECT entry.id, entry.account_id, account.member_id,
        CASE account.type WHEN 'proprietary' THEN 'house' ELSE 'client' END AS side,
        entry.currency, entry.value_date, entry.amount
    FROM clearing_entry entry JOIN clearing_account account ON account.id = entry.account_id
    WHERE entry.kind NOT IN {SETTLED_APART}
)"""

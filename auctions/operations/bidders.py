"""Who may bid: members that registered by the cut-off, one for each group of affiliates."""

from django.db import transaction
from django.db.models import Q

from auctions.models import Bidder, Programme
from auctions.readers import timetable
from backoffice import audit
from backoffice.errors import Conflict, Refusal
from clearing.models import Account, Member
from clearing.operations import business_days


@transaction.atomic
def register(programme: Programme, member: Member) -> Bidder:
    """Register a member as a bidder at its own request. Asking again changes nothing.

    It is refused after the programme's cut-off, and wherever `admit` refuses.
    """
    today = business_days.hold_day(while_closing=True)
    registered = programme.bidders.filter(member=member).exists()
    cutoff = programme.registration_cutoff
    if cutoff is None and not registered:
        raise Refusal(f"The house enrols the bidders in {programme}.")
    if cutoff and today > cutoff and not registered:
        raise Refusal(f"Bidders had to register by {cutoff}.")
    return admit(programme, member)


def admit(programme: Programme, member: Member) -> Bidder:
    """Make a member a bidder whatever the date, in the caller's transaction, and return the bidder.

    It is refused if an affiliate already bids, if the auctions have started, or if the member has
    no proprietary account to take the pairs that it wins.
    """
    Programme.objects.select_for_update(no_key=True).get(pk=programme.pk)
    if bidder := programme.bidders.filter(member=member).first():
        return bidder
    affiliates = Q(group=member.group) | Q(member__group=member.group)
    if other := programme.bidders.filter(affiliates).first():
        raise Conflict(f"{member} cannot bid: its affiliate {other} already bids for the group.")
    if timetable.have_started(programme):
        raise Refusal(f"{member} cannot become a bidder: the auctions have started.")
    account = member.accounts.filter(type=Account.Type.PROPRIETARY).order_by("pk").first()
    if account is None:
        raise Refusal(f"{member} cannot bid: it has no proprietary account to take the pairs.")
    audit.record("bidder.registered", member, notice=programme.code)
    return programme.bidders.create(
        member=member, group=member.group, account=account, registered_by=audit.actor_name()
    )

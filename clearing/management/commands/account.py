from clearing.management.status_command import StatusCommand


class Command(StatusCommand):
    kind = "account"
    help = "Suspend, reinstate or close an account. It can be closed once it is empty."
    examples = ('novate account close ALDER-C2 --reason "The client has left"',)

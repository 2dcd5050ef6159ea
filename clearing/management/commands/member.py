from clearing.management.status_command import StatusCommand


class Command(StatusCommand):
    kind = "member"
    help = "Suspend, reinstate or close a member. It can be closed once all its accounts are empty."
    examples = (
        'novate member suspend BIRCH --reason "Missed a margin call"',
        'novate member reinstate BIRCH --reason "The call is met"',
    )

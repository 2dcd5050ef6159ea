"""The demo's compression: clients net every night, and the dealers blend."""

from clearing.models import Account
from compression import jobs, requests
from compression.models import Method, Run
from compression.summaries import saved


def compress() -> list[str]:
    for account in Account.objects.exclude(type=Account.Type.SUSPENSE):
        requests.submit(account, Method.NETTING if account.is_client else Method.BLENDING)
    lines = []
    for blended in (False, True):
        run = Run.objects.get(job=jobs.compress.run(blended=blended, all_accounts=False).pk)
        lines.append(f"{run.get_method_display()}: {saved(run)}.")
    return lines

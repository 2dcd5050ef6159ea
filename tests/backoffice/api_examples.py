from backoffice.models import Job
from tests.support import books
from tests.support.api import Example


def jobs_and_exports():
    books.trade()
    job, _ = (Job.objects.create(title=title, member="ALPHA") for title in ("First", "Second"))
    return {
        "POST /me/rotate-key/": Example(body={"overlap_hours": 1}, shared=True),
        "GET /jobs/": Example(),
        "GET /jobs/{id}/": Example(path={"id": job.pk}),
        "GET /exports/{kind}/": Example(path={"kind": "contracts"}, shared=True),
    }


SCENES = [jobs_and_exports]

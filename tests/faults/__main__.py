"""python -m tests.faults FOLDER SEED TRADES [STEP=VICTIM...] prints what happened, as JSON."""

import json
import os
import sys
from pathlib import Path

import django


def main(folder, seed, trades, *plan):
    from tests.faults.cluster import Cluster

    cluster = Cluster(Path(folder))
    os.environ.update(cluster.variables, DJANGO_SETTINGS_MODULE="novate.settings")
    try:
        cluster.supervise(parts=())
        django.setup()
        from tests.faults.storm import weather

        print(
            json.dumps(weather(cluster, int(seed), int(trades), dict(p.split("=") for p in plan)))
        )
    finally:
        cluster.stop()


main(*sys.argv[1:])

"""`python -m novate.schema` records the script for new databases again, on a scratch server."""

import os

import django

from novate import environment
from novate.schema import script

if __name__ == "__main__":
    environment.switch_to_scratch()
    os.environ["DJANGO_SETTINGS_MODULE"] = "novate.settings"
    django.setup()
    script.PATH.write_text(script.record(), encoding="utf-8")
    print(f"Wrote {script.PATH}.")

"""The WSGI application, for any production server."""

import os

from django.core.wsgi import get_wsgi_application

from novate.traffic import measured

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "novate.settings")

application = measured(get_wsgi_application())

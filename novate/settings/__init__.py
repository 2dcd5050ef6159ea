"""Django settings. They come from the environment: see docs/configuration.md."""

from novate.installed_apps import INSTALLED_APPS, NOVATE_APPS  # noqa: F401
from novate.settings.access import *  # noqa: F403
from novate.settings.base import *  # noqa: F403
from novate.settings.desk import *  # noqa: F403
from novate.settings.margin import *  # noqa: F403
from novate.settings.reporting import *  # noqa: F403
from novate.settings.services import *  # noqa: F403

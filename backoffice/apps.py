from django.apps import AppConfig
from django.db.models.signals import post_migrate


class BackofficeConfig(AppConfig):
    name = "backoffice"
    verbose_name = "Back office"

    def ready(self) -> None:
        from backoffice.discovery import app_modules
        from backoffice.jobs.schedule import install_schedule

        post_migrate.connect(install_schedule, sender=self)
        app_modules("receivers")

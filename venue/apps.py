from django.apps import AppConfig
from django.db.models.signals import post_migrate


class VenueConfig(AppConfig):
    name = "venue"
    verbose_name = "NDF venue"

    def ready(self) -> None:
        from venue.operations.listings import install_listings

        post_migrate.connect(install_listings, sender=self)

from django.apps import AppConfig


class NovateConfig(AppConfig):
    name = "novate"
    verbose_name = "Operations"

    def ready(self) -> None:
        import novate.celery  # noqa: F401

from django.apps import AppConfig


class DefaultsConfig(AppConfig):
    name = "defaults"
    verbose_name = "Default management"

from django.urls import path

from compensation.pages import published

urlpatterns = [path("public/", published, name="published")]

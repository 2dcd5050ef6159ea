from django.urls import path

from compensation.pages.public import published

urlpatterns = [path("public/", published, name="published")]

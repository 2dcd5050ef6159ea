from django.urls import path

from compensation.public_page import published

urlpatterns = [path("public/", published, name="published")]

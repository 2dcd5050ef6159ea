"""Users and API keys, for administrators."""

from django.contrib import admin

from backoffice.access.sign_in import StaffSignInForm

admin.site.login_form = StaffSignInForm
admin.site.login_template = "backoffice/staff_sign_in.html"

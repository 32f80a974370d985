"""Logging in, one-time links, and one's own account."""

from typing import Any

from django import forms
from django.conf import settings
from django.contrib.auth import login, password_validation
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.forms import AuthenticationForm
from django.contrib.auth.views import LoginView, LogoutView, PasswordChangeView
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods

from checks.errors import InputError
from reviews.errors import ConflictError
from reviews.models import AccessLink, Role
from reviews.services import accounts
from reviews.services.events import record_account
from reviews.views.base import user_of
from reviews.views.single_sign_on import linking_path


def address_of(request: HttpRequest) -> str:
    return str(request.META.get("REMOTE_ADDR", ""))


class Login(LoginView):
    template_name = "login.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(**kwargs) | {
            "is_new": not accounts.has_administrator(),
            "has_sso": bool(settings.OIDC_ISSUER),
        }

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        form = self.get_form()
        username = form.fields["username"].to_python(request.POST.get("username")) or ""
        if accounts.may_try_login(username, address_of(request)):
            return super().post(request, *args, **kwargs)
        context = self.get_context_data(
            form=AuthenticationForm(), wait_minutes=accounts.THROTTLE_MINUTES
        )
        return self.render_to_response(context, status=429)

    def form_valid(self, form: AuthenticationForm) -> HttpResponse:
        accounts.forget_login_failures(form.get_user().get_username())
        accounts.record_login(form.get_user(), "password", address_of(self.request))
        return super().form_valid(form)

    def form_invalid(self, form: AuthenticationForm) -> HttpResponse:
        accounts.record_failed_login(
            form.cleaned_data.get("username", ""), address_of(self.request)
        )
        return super().form_invalid(form)


class Logout(LogoutView):
    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if request.user.is_authenticated:
            record_account(user_of(request).username, "logout", "Logged out.")
        return super().post(request, *args, **kwargs)


class _PasswordForm(forms.Form):
    username = forms.CharField(max_length=150)
    password1 = forms.CharField(
        label="Password",
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
        help_text="At least 8 characters.",
    )
    password2 = forms.CharField(
        label="Password again",
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
    )

    def clean_password1(self) -> str:
        password_validation.validate_password(self.cleaned_data["password1"])
        return str(self.cleaned_data["password1"])

    def clean_password2(self) -> str:
        if self.cleaned_data["password2"] != self.data.get("password1"):
            raise forms.ValidationError("The two passwords differ.")
        return str(self.cleaned_data["password2"])


@login_not_required
@never_cache
@require_http_methods(["GET", "POST"])
def link(request: HttpRequest, secret: str) -> HttpResponse:
    found = accounts.find_link(secret)
    if found is None:
        detail = (
            "This link has been used or has expired. Log in, or ask an administrator for a new one."
        )
        return render(
            request,
            "error.html",
            {"title": "The link no longer works", "detail": detail},
            status=404,
        )
    form = _PasswordForm(
        request.POST or None, initial={"username": found.user.username if found.user else ""}
    )
    form.fields["username"].disabled = found.user is not None
    if found.purpose == AccessLink.Purpose.LOGIN or form.is_valid():
        given = getattr(form, "cleaned_data", {})
        try:
            login(
                request,
                accounts.use_link(
                    found, username=given.get("username", ""), password=given.get("password1", "")
                ),
            )
            accounts.record_login(user_of(request), "a link", address_of(request))
            return redirect("surveys")
        except (InputError, ConflictError) as error:
            if not form.is_bound:
                return redirect("login")
            form.add_error(None, str(error))
    return render(request, "link.html", {"form": form, "is_first": found.user is None})


class Account(PasswordChangeView):
    template_name = "account.html"
    success_url = "/account/?changed=1"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        context = super().get_context_data(**kwargs)
        context["form"].fields["old_password"].widget.attrs.pop("autofocus", None)
        context["form"].fields["new_password1"].help_text = "At least 8 characters."
        user = user_of(self.request)
        members = user.memberships.exclude(role=Role.VIEWER).select_related("project")
        return context | {
            "tokens": user.tokens.select_related("upload_project").order_by("pk"),
            "projects": [member.project for member in members.order_by("project__name")],
            "sends_mail": settings.SENDS_MAIL,
            "linking_path": linking_path(self.request),
        }

    def form_valid(self, form: Any) -> HttpResponse:
        response = super().form_valid(form)
        record_account(user_of(self.request).username, "password.changed", "Changed the password.")
        return response

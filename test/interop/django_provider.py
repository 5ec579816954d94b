"""An OAuth 2 server and API on Django OAuth Toolkit.

Its arguments are a folder for the database, the client's secret and its callback. It prints its port.
"""

import sys
from wsgiref.simple_server import WSGIRequestHandler, make_server

import django
from django.conf import settings

FOLDER, SECRET, CALLBACK = sys.argv[1:]

settings.configure(
    SECRET_KEY="only for tests",
    ALLOWED_HOSTS=["127.0.0.1"],
    ROOT_URLCONF=__name__,
    USE_TZ=True,
    INSTALLED_APPS=["django.contrib.auth", "django.contrib.contenttypes", "oauth2_provider"],
    DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": f"{FOLDER}/db"}},
    TEMPLATES=[{"BACKEND": "django.template.backends.django.DjangoTemplates", "APP_DIRS": True}],
    MIDDLEWARE=[f"{__name__}.sign_in"],
    OAUTH2_PROVIDER={"SCOPES": {"read": "Read", "write": "Write"}, "PKCE_REQUIRED": True},
)
django.setup()

# These need the settings above.
from django.contrib.auth.models import AnonymousUser, User
from django.core.management import call_command
from django.core.wsgi import get_wsgi_application
from django.http import HttpResponse, JsonResponse
from django.urls import include, path
from django.utils import timezone
from oauth2_provider.decorators import protected_resource
from oauth2_provider.models import AccessToken, Application


def sign_in(get_response):
    """Takes a request with the cookie `user` for that user's browser."""

    def middleware(request):
        name = request.COOKIES.get("user")
        request.user = User.objects.get(username=name) if name else AnonymousUser()
        return get_response(request)

    return middleware


@protected_resource(scopes=["read"])
def me(request):
    return JsonResponse({"user": request.resource_owner and request.resource_owner.username})


def end_sessions(request):
    AccessToken.objects.update(expires=timezone.now())
    return HttpResponse()


urlpatterns = [
    path("o/", include("oauth2_provider.urls")),
    path("me", me),
    path("end-sessions", end_sessions),
]


class QuietHandler(WSGIRequestHandler):
    def log_message(self, *arguments):
        pass


call_command("migrate", verbosity=0)
User.objects.create(username="me")
for client_id, grant in [("machine", "client-credentials"), ("web", "authorization-code")]:
    Application.objects.create(
        client_id=client_id,
        client_secret=SECRET,
        client_type="confidential",
        authorization_grant_type=grant,
        redirect_uris=CALLBACK,
        skip_authorization=True,
    )

listener = make_server("127.0.0.1", 0, get_wsgi_application(), handler_class=QuietHandler)
print(listener.server_port, flush=True)
listener.serve_forever()

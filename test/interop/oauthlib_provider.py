"""An OAuth 1 provider made of oauthlib's own endpoints. It prints its port, and serves until killed.

Usage: oauthlib_provider.py CREDENTIALS_JSON KEY_FOLDER [tls]
"""

import json
import ssl
import sys
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from oauthlib import oauth1

CREDENTIALS = json.loads(sys.argv[1])
KEYS = Path(sys.argv[2])
SCHEME = "https" if sys.argv[3:] == ["tls"] else "http"


class Validator(oauth1.RequestValidator):
    """Keeps oauthlib's own rules for nonces and timestamps."""

    allowed_signature_methods = (
        *(f"{family}-SHA{bits}" for family in ("HMAC", "RSA") for bits in (1, 256, 512)),
        "PLAINTEXT",
    )
    enforce_ssl = False
    dummy_client = dummy_request_token = dummy_access_token = "dummy"

    def __init__(self):
        self.nonces = set()
        self.pending = {}
        self.granted = {CREDENTIALS["token"]: CREDENTIALS["tokenSecret"]}

    def accept(self, *_arguments, **_named):
        return True

    check_client_key = check_access_token = validate_redirect_uri = accept
    validate_realms = validate_requested_realms = verify_realms = accept

    def no_realms(self, *_arguments):
        return []

    get_default_realms = get_realms = no_realms

    def validate_timestamp_and_nonce(self, _client, _timestamp, nonce, _request, **_tokens):
        is_new = nonce not in self.nonces
        self.nonces.add(nonce)
        return is_new

    def validate_client_key(self, client, _request):
        return client in (CREDENTIALS["consumerKey"], "plain")

    def get_client_secret(self, client, _request):
        return CREDENTIALS["plainSecret" if client == "plain" else "consumerSecret"]

    def get_rsa_key(self, _client, _request):
        return (KEYS / "rsa-public.pem").read_text()

    def save_request_token(self, token, request):
        self.pending[token["oauth_token"]] = {**token, "callback": request.redirect_uri}

    def verify_request_token(self, token, _request):
        return token in self.pending

    def validate_request_token(self, _client, token, _request):
        return token in self.pending

    def get_request_token_secret(self, _client, token, _request):
        return self.pending.get(token, {}).get("oauth_token_secret", "dummy")

    def get_redirect_uri(self, token, _request):
        return self.pending[token]["callback"]

    def save_verifier(self, token, verifier, _request):
        self.pending[token].update(verifier)

    def validate_verifier(self, _client, token, verifier, _request):
        return self.pending.get(token, {}).get("oauth_verifier") == verifier

    def invalidate_request_token(self, _client, token, _request):
        del self.pending[token]

    def save_access_token(self, token, _request):
        self.granted[token["oauth_token"]] = token["oauth_token_secret"]

    def validate_access_token(self, _client, token, _request):
        return token in self.granted

    def get_access_token_secret(self, client, token, _request):
        return CREDENTIALS["plainSecret"] if client == "plain" else self.granted.get(token, "dummy")


ENDPOINTS = oauth1.WebApplicationServer(Validator())


def serve_resource(url, method, body, headers):
    valid, request = ENDPOINTS.validate_protected_resource_request(url, method, body, headers)
    if not valid:
        return {}, "refused", 401
    placement = "header" if "Authorization" in headers else "body"
    if "oauth_signature=" in url:
        placement = "query"
    return {}, json.dumps({"method": request.signature_method, "placement": placement}), 200


ROUTES = {
    "/request_token": ENDPOINTS.create_request_token_response,
    "/authorize": ENDPOINTS.create_authorization_response,
    "/access_token": ENDPOINTS.create_access_token_response,
}


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def answer(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        url = f"{SCHEME}://{self.headers['Host']}{self.path}"
        route = ROUTES.get(self.path.split("?")[0], serve_resource)
        headers, text, status = route(url, self.command, body, dict(self.headers))
        if self.path.endswith("/moved") and status == 200:
            headers, status = {"Location": url.replace("/moved", "/orders")}, 302
        content = (text or "").encode()
        self.send_response(status)
        for name, value in {**headers, "Content-Length": len(content)}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content)

    do_GET = do_POST = do_PUT = answer

    def log_message(self, *_arguments):
        pass


server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
if SCHEME == "https":
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(KEYS / "tls-localhost.pem", KEYS / "tls-key.pem")
    server.socket = context.wrap_socket(server.socket, server_side=True)
print(server.server_port, flush=True)
server.serve_forever()

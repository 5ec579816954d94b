"""Signs each request with oauthlib."""

import json
import os

from oauthlib.oauth1 import Client

CREDENTIALS = json.loads(os.environ["CREDENTIALS"])
CLIENT = Client(*(CREDENTIALS[name] for name in ("consumerKey", "consumerSecret", "token", "tokenSecret")))


def request(flow):
    _, headers, _ = CLIENT.sign(flow.request.url, flow.request.method)
    flow.request.headers["Authorization"] = headers["Authorization"]

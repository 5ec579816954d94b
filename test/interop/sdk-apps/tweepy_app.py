"""Runs each STEP:USER argument with tweepy, and prints its result on one line."""
import io
import json
import sys

import tweepy

APP = ("x-key", "x-secret")


def keys(user):
    return (*APP, f"{user}-oauth1", f"{user}-secret")


def post(user):
    return tweepy.Client(None, *keys(user)).create_tweet(text="hello").data["text"]


def upload(user):
    api = tweepy.API(tweepy.OAuth1UserHandler(*keys(user)))
    return api.media_upload("a.png", file=io.BytesIO(b"\x89PNG\r\n\x1a\n")).media_id_string


def stream(user):
    class First(tweepy.Stream):
        def on_data(self, data):
            self.text = json.loads(data)["text"]
            sys.exit()

    first = First(*keys(user), max_retries=0, chunk_size=1)
    try:
        first.filter(track=["hello"])
    except SystemExit:
        return first.text


def count(_):
    token = tweepy.OAuth2AppHandler(*APP)._bearer_token
    return tweepy.Client(token).get_recent_tweets_count("hello").meta["by"]


def signin(_):
    handler = tweepy.OAuth1UserHandler(*APP, callback="oob")
    handler.get_authorization_url()
    return handler.get_access_token("1234")[0]


def refresh(_):
    handler = tweepy.OAuth2UserHandler(client_id="dummy", redirect_uri="x", scope=["tweet.write"])
    token = handler.refresh_token(
        "https://api.twitter.com/2/oauth2/token", refresh_token="dummy", auth=("dummy", "dummy")
    )
    client = tweepy.Client(token["access_token"])
    return client.create_tweet(text="hello", user_auth=False).data["text"]


for argument in sys.argv[1:]:
    step, _, user = argument.partition(":")
    try:
        print(globals()[step](user))
    except tweepy.HTTPException as error:
        print(error.response.status_code, error.response.headers.get("Countersign-Error", "from X"))

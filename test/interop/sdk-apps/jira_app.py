"""Signs with RSA-SHA1 through python-jira, and calls two of the site's APIs."""
import io

from jira import JIRA

with open("key.pem") as key:
    oauth = {"consumer_key": "old", "key_cert": key.read(), "access_token": "old", "access_token_secret": "old"}
jira = JIRA("https://jira.example.com", oauth=oauth, max_retries=0)
print(jira.myself()["name"])
print(jira.add_attachment("A-1", io.BytesIO(b"notes"), "notes.txt").filename)
print(jira.boards()[0].name)

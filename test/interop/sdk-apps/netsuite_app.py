"""Signs as NetSuite's token-based authentication asks, and calls a record and a RESTlet."""
from requests_oauthlib import OAuth1Session

session = OAuth1Session("old", "old", "old", "old", realm="123456", signature_method="HMAC-SHA256")
for url in (
    "https://123456.suitetalk.api.netsuite.com/services/rest/record/v1/customer",
    "https://123456.restlets.api.netsuite.com/app/site/hosting/restlet.nl?script=1&deploy=1",
):
    print(session.get(url).status_code)

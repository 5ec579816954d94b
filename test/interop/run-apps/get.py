import asyncio
import sys
import urllib.request

client, *urls = sys.argv[1:]


async def get_with_aiohttp():
    import aiohttp

    async with aiohttp.ClientSession(trust_env=client == "aiohttp-trusting") as session:
        for url in urls:
            async with session.get(url) as response:
                print(await response.text(), end="")


if client == "urllib":
    for url in urls:
        print(urllib.request.urlopen(url).read().decode(), end="")
elif client == "httplib2":
    import httplib2

    for url in urls:
        print(httplib2.Http().request(url)[1].decode(), end="")
elif client == "requests":
    import requests

    for url in urls:
        print(requests.get(url).text, end="")
else:
    asyncio.run(get_with_aiohttp())

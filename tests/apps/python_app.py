"""A python-ndn program on its `app` interface: `serve PREFIX`, `get NAME`, or `segments PREFIX`."""

import asyncio
import sys

from ndn.app import NDNApp
from ndn.app_support.segment_fetcher import segment_fetcher
from ndn.security import KeychainDigest

app = NDNApp(keychain=KeychainDigest())


def answer(name, *_):
    app.put_data(name, b"from app", freshness_period=1000)


async def serve(prefix):
    assert await app.register(prefix, answer)
    print("registered", flush=True)
    await asyncio.to_thread(sys.stdin.read)
    assert await app.unregister(prefix)
    print("unregistered", flush=True)


async def get(name):
    _, _, content = await app.express_interest(name, must_be_fresh=True)
    sys.stdout.buffer.write(content)
    app.shutdown()


async def segments(prefix):
    async for content in segment_fetcher(app, prefix):
        sys.stdout.buffer.write(content)
    app.shutdown()


app.run_forever({"serve": serve, "get": get, "segments": segments}[sys.argv[1]](sys.argv[2]))

"""A python-ndn program on its `appv2` interface: `serve PREFIX` or `get NAME`."""

import asyncio
import sys

from ndn.appv2 import NDNApp, pass_all
from ndn.security import DigestSha256Signer

app = NDNApp()


def answer(name, _parameters, reply, _context):
    reply(app.make_data(name, b"from appv2", DigestSha256Signer(), freshness_period=1000))


async def serve(prefix):
    app.attach_handler(prefix, answer)
    assert await app.register(prefix)
    print("registered", flush=True)
    await asyncio.to_thread(sys.stdin.read)
    assert await app.unregister(prefix)
    print("unregistered", flush=True)


async def get(name):
    _, content, _ = await app.express(name, pass_all, must_be_fresh=True)
    sys.stdout.buffer.write(content)
    app.shutdown()


app.run_forever({"serve": serve, "get": get}[sys.argv[1]](sys.argv[2]))

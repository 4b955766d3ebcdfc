"""A python-ndn consumer that checks a chain: `ANCHOR_FILE NAME`."""

import base64
import sys
from pathlib import Path

from ndn.app import NDNApp
from ndn.security import KeychainDigest
from ndn.security.validator.cascade_validator import CascadeChecker

app = NDNApp(keychain=KeychainDigest())


async def get(anchor, name):
    validator = CascadeChecker(app, base64.b64decode(Path(anchor).read_text()))
    try:
        _, _, content = await app.express_interest(name, validator=validator)
        sys.stdout.buffer.write(content)
    finally:
        app.shutdown()


app.run_forever(get(*sys.argv[1:]))

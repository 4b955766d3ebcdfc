"""Keys and certificates, made with python-ndn."""

import base64
import os
import time
from datetime import UTC, datetime, timedelta

from Cryptodome.PublicKey import ECC, RSA
from ndn.app_support.security_v2 import derive_cert
from ndn.encoding import MetaInfo, Name, make_data
from ndn.security import Ed25519Signer, Sha256WithEcdsaSigner, Sha256WithRsaSigner


class Key:
    def __init__(self, identity, kind="ecdsa", issuer=None, age=timedelta(hours=1)):
        self.name = Name.from_str(f"{identity}/KEY/{os.urandom(4).hex()}")
        if kind == "rsa":
            key = RSA.generate(2048)
            self.signer, public = Sha256WithRsaSigner(self.name, key.export_key("DER")), key.public_key()
        elif kind == "ed25519":
            key = ECC.generate(curve="Ed25519")
            self.signer, public = Ed25519Signer(self.name, key.export_key(format="DER")), key.public_key()
        else:
            key = ECC.generate(curve="P-256")
            self.signer, public = Sha256WithEcdsaSigner(self.name, key.export_key(format="DER")), key.public_key()
        start, signer = datetime.now(UTC) - age, (issuer or self).signer
        _, wire = derive_cert(self.name, "test", public.export_key(format="DER"), signer, start, 86_400)
        self.certificate = bytes(wire)

    def saved_in(self, folder):
        path = folder / f"{os.urandom(4).hex()}.ndncert"
        path.write_bytes(base64.encodebytes(self.certificate))
        return path

    def data(self, name, content=b"x", **meta):
        return bytes(make_data(name, MetaInfo(**meta), content, self.signer))

    def for_command(self, skew_ms=0):
        return CommandSigner(self.signer, skew_ms)


class CommandSigner:
    """Adds the time that commands carry."""

    def __init__(self, signer, skew_ms):
        time.sleep(0.002)  # each command's time must be later than the last one's
        self.signer, self.time = signer, time.time_ns() // 1_000_000 + skew_ms

    def write_signature_info(self, info):
        self.signer.write_signature_info(info)
        info.signature_time = self.time

    def __getattr__(self, name):
        return getattr(self.signer, name)

// An NDNts program: `SOCKET serve KIND ANCHOR_FILE`, which signs under /js, or `SOCKET get NAME ANCHOR_FILE`.
import { readFileSync, writeFileSync } from "node:fs";

import { consume, produce } from "@ndn/endpoint";
import { Certificate, createVerifier, ECDSA, Ed25519, generateSigningKey, RSA, SigningAlgorithmListFull }
  from "@ndn/keychain";
import { enableNfdPrefixReg } from "@ndn/nfdmgmt";
import { UnixTransport } from "@ndn/node-transport";
import { Data, Interest, ValidityPeriod } from "@ndn/packet";
import { Decoder, Encoder } from "@ndn/tlv";

const [socket, action, argument, anchorFile] = process.argv.slice(2);
const face = await UnixTransport.createFace({ l3: { local: true } }, socket);

async function serve(algorithm) {
  const [rootKey, rootPublic] = await generateSigningKey("/js", algorithm);
  const [key, publicKey] = await generateSigningKey("/js/app", algorithm);
  const validity = new ValidityPeriod(Date.now() - 60_000, Date.now() + 3_600_000);
  const root = await Certificate.selfSign({ privateKey: rootKey, publicKey: rootPublic, validity });
  const issued = await Certificate.issue({ issuerPrivateKey: rootKey, publicKey, validity });
  writeFileSync(anchorFile, Encoder.encode(root.data));
  enableNfdPrefixReg(face);
  produce("/js/app", async (interest) => {
    if (interest.name.isPrefixOf(issued.name)) {
      return issued.data;
    }
    const data = new Data(interest.name, new TextEncoder().encode("from NDNts"));
    await key.sign(data);
    return data;
  });
}

async function verify(data, anchor) {
  const name = data.sigInfo.keyLocator.name;
  const signer = name.equals(anchor.name) ? anchor : Certificate.fromData(await consume(name));
  await (await createVerifier(signer, { algoList: SigningAlgorithmListFull })).verify(data);
  if (signer !== anchor) {
    await verify(signer.data, anchor);
  }
}

if (action === "serve") {
  await serve({ ecdsa: ECDSA, rsa: RSA, ed25519: Ed25519 }[argument]);
} else {
  const anchor = Decoder.decode(new Uint8Array(Buffer.from(readFileSync(anchorFile, "utf8"), "base64")), Data);
  const data = await consume(new Interest(argument));
  await verify(data, Certificate.fromData(anchor));
  process.stdout.write(data.content, () => process.exit(0));
}

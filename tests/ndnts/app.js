// An NDNts program: `TRANSPORT serve PREFIX`, `TRANSPORT get NAME`, or `TRANSPORT faces`.
import { consume, produce } from "@ndn/endpoint";
import { enableNfdPrefixReg, FaceStatus, list } from "@ndn/nfdmgmt";
import { UnixTransport } from "@ndn/node-transport";
import { Data, Interest } from "@ndn/packet";
import { WsTransport } from "@ndn/ws-transport";

const [transport, action, name] = process.argv.slice(2);
const kind = transport.startsWith("ws://") ? WsTransport : UnixTransport;
const face = await kind.createFace({ l3: { local: true } }, transport);
face.addRoute("/localhost/nfd", false);

if (action === "serve") {
  enableNfdPrefixReg(face);
  produce(name, async (interest) => new Data(interest.name, Data.FreshnessPeriod(1000), new Uint8Array(8000).fill(110)));
} else {
  const output = action === "get"
    ? (await consume(new Interest(name, Interest.MustBeFresh))).content
    : JSON.stringify((await list(FaceStatus)).map((status) => status.uri));
  process.stdout.write(output, () => process.exit(0));
}

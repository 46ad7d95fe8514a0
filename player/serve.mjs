// Lets Python call the decoder: `node serve.mjs MODULE MEMORY_CAP`.
//
// Each line of input is a JSON list of a method's name and its arguments, in which a string stands
// for bytes in base64. Each line of output has the method's `result`, or the message with which it
// `refused`. Any other error ends the program. `tools/fuzzing/player.py` is the other end.

import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";

// Imported by its path, the wrapper would be taken for a script by a node that is older than 20.19.
const wrapper = new URL(
  "../videocodec/_stream/publishing/site/mtp-video/decoder.js",
  import.meta.url,
);
const { Decoder, StreamError } = await import(
  `data:text/javascript;base64,${readFileSync(wrapper, "base64")}`
);

const [modulePath, memoryCap] = process.argv.slice(2);
const module = await WebAssembly.compile(readFileSync(modulePath));
const decoder = await Decoder.create(module, { memoryCap: Number(memoryCap) });

/** The digest of a frame that docs/format/README.md#conformance defines. */
function digest(planes) {
  const hash = createHash("sha256");
  planes.forEach((plane) => hash.update(new Uint16Array(plane)));
  return hash.digest("hex");
}

function call(name, ...values) {
  if (name === "memoryBytes") return decoder.memoryBytes;
  if (name === "digests") return values.map((index) => digest(decoder.frame(index)));
  const decoded = (value) => (typeof value === "string" ? Buffer.from(value, "base64") : value);
  return decoder[name](...values.map(decoded));
}

for await (const line of createInterface({ input: process.stdin })) {
  try {
    console.log(JSON.stringify({ result: call(...JSON.parse(line)) }));
  } catch (error) {
    if (!(error instanceof StreamError)) throw error;
    console.log(JSON.stringify({ refused: error.message }));
  }
}

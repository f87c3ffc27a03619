import { buffer } from "node:stream/consumers";
import { crc32, deflateRawSync } from "node:zlib";
import { pack } from "tar-stream";

export function tar(members) {
  const archive = pack();
  for (const [name, content] of Object.entries(members)) archive.entry({ name }, content);
  archive.finalize();
  return buffer(archive);
}

/** Little-endian fields, given as widths and values by turns. */
function fields(...parts) {
  const bytes = [];
  for (let i = 0; i < parts.length; i += 2) {
    for (let byte = 0; byte < parts[i]; byte++) bytes.push(Math.floor(parts[i + 1] / 256 ** byte) % 256);
  }
  return Buffer.from(bytes);
}

export function zip(members, { method = 8, flags = 0 } = {}) {
  const [body, directory] = [[], []];
  for (const [name, text] of Object.entries(members)) {
    const content = Buffer.from(text);
    const packed = method === 8 ? deflateRawSync(content) : content;
    const shared = fields(
      2,
      20,
      2,
      flags,
      2,
      method,
      4,
      0,
      4,
      crc32(content),
      4,
      packed.length,
      4,
      content.length,
      2,
      name.length,
      2,
      0,
    );
    directory.push(
      fields(4, 0x02014b50, 2, 20),
      shared,
      fields(10, 0, 4, Buffer.concat(body).length),
      Buffer.from(name),
    );
    body.push(fields(4, 0x04034b50), shared, Buffer.from(name), packed);
  }
  const [start, listing, count] = [Buffer.concat(body), Buffer.concat(directory), Object.keys(members).length];
  return Buffer.concat([
    start,
    listing,
    fields(4, 0x06054b50, 4, 0, 2, count, 2, count, 4, listing.length, 4, start.length, 2, 0),
  ]);
}

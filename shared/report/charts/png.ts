import { crc32, deflateSync } from "node:zlib";

export type Rgba = [red: number, green: number, blue: number, alpha: number];

function chunk(type: string, data: Uint8Array): Buffer {
  const bytes = Buffer.alloc(data.length + 12);
  bytes.writeUInt32BE(data.length);
  bytes.write(type, 4);
  bytes.set(data, 8);
  bytes.writeUInt32BE(crc32(bytes.subarray(4, -4)), bytes.length - 4);
  return bytes;
}

/** A square PNG as a data URL. `colourAt` gives an index into the palette. */
export function squareImage(size: number, palette: Rgba[], colourAt: (row: number, column: number) => number): string {
  // Each row starts with the number of its filter: 0, for none.
  const pixels = new Uint8Array(size * (size + 1));
  for (let row = 0; row < size; row++) {
    for (let column = 0; column < size; column++) pixels[row * (size + 1) + column + 1] = colourAt(row, column);
  }
  const [bitDepth, indexedColour] = [8, 3];
  const header = Buffer.from([0, 0, 0, 0, 0, 0, 0, 0, bitDepth, indexedColour, 0, 0, 0]);
  header.writeUInt32BE(size, 0);
  header.writeUInt32BE(size, 4);
  const file = Buffer.concat([
    Buffer.from("\x89PNG\r\n\x1a\n", "latin1"),
    chunk("IHDR", header),
    chunk("PLTE", Buffer.from(palette.flatMap((colour) => colour.slice(0, 3)))),
    chunk("tRNS", Buffer.from(palette.map((colour) => colour[3]))),
    chunk("IDAT", deflateSync(pixels, { level: 3 })),
    chunk("IEND", Buffer.alloc(0)),
  ]);
  return `data:image/png;base64,${file.toString("base64")}`;
}

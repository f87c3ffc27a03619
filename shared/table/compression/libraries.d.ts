declare module "unbzip2-stream/lib/bzip2.js" {
  /** Gives the next bits; null moves on to the next whole byte. */
  type BitReader = (bits: number | null) => number;
  const bzip2: {
    /** Gives the block size, in units of 100,000 bytes. */
    header(read: BitReader): number;
    /** Decodes one block. Gives the stream's checksum so far, or null at its end. */
    decompress(
      read: BitReader,
      write: (byte: number) => void,
      work: Int32Array,
      workSize: number,
      checksum: number,
    ): number | null;
  };
  export default bzip2;
}

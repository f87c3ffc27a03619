/** A table in a FlatBuffer, whose fields are asked for by their place in its definition. */
export class FlatTable {
  constructor(
    readonly bytes: Buffer,
    readonly at = bytes.readUInt32LE(0),
  ) {}

  /** Where the field lies, or 0 if it is absent. */
  private position(field: number): number {
    const { bytes, at } = this;
    const vtable = at - bytes.readInt32LE(at);
    const offset = 4 + 2 * field < bytes.readUInt16LE(vtable) ? bytes.readUInt16LE(vtable + 4 + 2 * field) : 0;
    return offset && at + offset;
  }

  private target(field: number): number {
    const position = this.position(field);
    return position && position + this.bytes.readUInt32LE(position);
  }

  /** An integer of this many bytes. */
  integer(field: number, size: 1 | 2 | 4 | 8, ifAbsent = 0): number {
    const position = this.position(field);
    if (position === 0) return ifAbsent;
    return size === 8 ? Number(this.bytes.readBigInt64LE(position)) : this.bytes.readIntLE(position, size);
  }

  table(field: number): FlatTable | undefined {
    const target = this.target(field);
    return target ? new FlatTable(this.bytes, target) : undefined;
  }

  /** Where each item of a vector lies. */
  items(field: number, itemBytes: number): number[] {
    const target = this.target(field);
    const length = target && this.bytes.readUInt32LE(target);
    if (target + length * itemBytes > this.bytes.length) throw new Error("invalid metadata");
    return Array.from({ length }, (_, index) => target + 4 + index * itemBytes);
  }

  tables(field: number): FlatTable[] {
    return this.items(field, 4).map((item) => new FlatTable(this.bytes, item + this.bytes.readUInt32LE(item)));
  }

  string(field: number): string {
    const target = this.target(field);
    return target ? this.bytes.toString("utf8", target + 4, target + 4 + this.bytes.readUInt32LE(target)) : "";
  }
}

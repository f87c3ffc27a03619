import { DAY_MS, decimal, instant, intervalSeconds, seconds } from "../logical.ts";
import type { Converter } from "./schema.ts";

const PER_SECOND: Record<string, number> = { millis: 1e3, micros: 1e6, nanos: 1e9 };

function signedInteger(bytes: Buffer): number | bigint {
  if (bytes.length <= 6) return bytes.length === 0 ? 0 : bytes.readIntBE(0, bytes.length);
  return BigInt.asIntN(8 * bytes.length, BigInt(`0x${bytes.toString("hex")}`));
}

function duration(bytes: Buffer): number {
  return intervalSeconds(bytes.readUInt32LE(0), bytes.readUInt32LE(4), bytes.readUInt32LE(8) / 1000);
}

function uuid(bytes: Buffer): string {
  return bytes.toString("hex").replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

/** As the specification asks, a logical type that is unknown, or on the wrong base type, is read as its base type. */
export const logicalValues: Converter = ({ type, logicalType, scale = 0, size, ...others }) => {
  if (type === "int" || type === "long") {
    if (logicalType === "date") return (days) => new Date(Number(days) * DAY_MS);
    // Spark writes an interval as microseconds, and says so only in a property of its own.
    if (/^interval (day|hour|minute|second)/.test(others["spark.sql.catalyst.type"] ?? ""))
      return (stored) => seconds(stored as number | bigint, PER_SECOND.micros);
    const [, kind, unit] = /^(time|(?:local-)?timestamp)-(millis|micros|nanos)$/.exec(logicalType ?? "") ?? [];
    const convert = kind === "time" ? seconds : instant;
    return kind ? (stored) => convert(stored as number | bigint, PER_SECOND[unit]) : undefined;
  }
  if (type !== "bytes" && type !== "fixed") return undefined;
  if (logicalType === "decimal") return (bytes) => decimal(signedInteger(bytes as Buffer), scale);
  if (logicalType === "duration" && size === 12) return (bytes) => duration(bytes as Buffer);
  return logicalType === "uuid" && size === 16 ? (bytes) => uuid(bytes as Buffer) : undefined;
};

// Feeds the rows of a prepared statement to a sink, with the cells that the driver would have made.
import type { Buffer } from "node:buffer";
import type { FieldPacket } from "mysql2";
import type { CellSink } from "../../sql/driver.ts";
import type { ColumnType } from "../../values/types.ts";
import type { RowPacket } from "./driver.ts";

const WIRE = { DECIMAL: 0, FLOAT: 4, DOUBLE: 5, TIMESTAMP: 7, BIGINT: 8, DATE: 10, TIME: 11, DATETIME: 12, JSON: 245 };
const NEW_DECIMAL = 246;
/** By the protocol's numbers for TINYINT, SMALLINT, INT, MEDIUMINT and YEAR. */
const INTEGER_BYTES: Record<number, number> = { 1: 1, 2: 2, 3: 4, 9: 4, 13: 2 };
const UNSIGNED = 32;
const BINARY_CHARSET = 63;
const MINUS = 45;
const ZERO = 48;
/** The bitmap of NULLs starts with this many bits that mean nothing. */
const SPARE_BITS = 2;
const DATE_BYTES = 4;
const SECOND_BYTES = 7;

/** Gives the cell at the packet's offset to the sink, and moves past it. */
type Feeder = (packet: RowPacket, sink: CellSink) => void;

const digits = new Uint8Array(20);
const moment = new TextEncoder().encode("0000-00-00 00:00:00");

function offerInteger(value: number, sink: CellSink): boolean {
  let start = digits.length;
  let rest = Math.abs(value);
  do {
    const tens = Math.floor(rest / 10);
    digits[--start] = ZERO + (rest - tens * 10);
    rest = tens;
  } while (rest > 0);
  if (value < 0) digits[--start] = MINUS;
  return sink.bytes(digits, start, digits.length);
}

function integerFeeder(size: number, { unsigned, offered }: { unsigned: boolean; offered: boolean }): Feeder {
  return (packet, sink) => {
    const { buffer, offset } = packet;
    const value = unsigned ? buffer.readUIntLE(offset, size) : buffer.readIntLE(offset, size);
    packet.offset += size;
    if (!offered || !offerInteger(value, sink)) sink.cell(value);
  };
}

function bigintFeeder({ unsigned, offered }: { unsigned: boolean; offered: boolean }): Feeder {
  return (packet, sink) => {
    const { buffer, offset } = packet;
    const high = unsigned ? buffer.readUInt32LE(offset + 4) : buffer.readInt32LE(offset + 4);
    const value = high * 2 ** 32 + buffer.readUInt32LE(offset);
    packet.offset += 8;
    if (!Number.isSafeInteger(value)) {
      sink.cell(unsigned ? buffer.readBigUInt64LE(offset) : buffer.readBigInt64LE(offset));
    } else if (!offered || !offerInteger(value, sink)) sink.cell(value);
  };
}

function putTwoDigits(value: number, at: number): void {
  moment[at] = ZERO + value / 10;
  moment[at + 1] = ZERO + value % 10;
}

/** Spells a date and a time of whole seconds, which is left out at midnight. */
function putMoment(row: Buffer, at: number, hasTime: boolean): void {
  const year = row[at]! + row[at + 1]! * 256;
  putTwoDigits(Math.floor(year / 100), 0);
  putTwoDigits(year % 100, 2);
  for (let part = 0; part < 5; part++) putTwoDigits(part < 2 || hasTime ? row[at + 2 + part]! : 0, 5 + part * 3);
}

function momentFeeder({ columnType, decimals }: FieldPacket): Feeder {
  const length = columnType === WIRE.DATE ? "0000-00-00".length : moment.length;
  return (packet, sink) => {
    const size = packet.buffer[packet.offset]!;
    if (decimals === 0 && (size === DATE_BYTES || (size === SECOND_BYTES && columnType !== WIRE.DATE))) {
      putMoment(packet.buffer, packet.offset + 1, size === SECOND_BYTES);
      if (sink.bytes(moment, 0, length)) {
        packet.offset += 1 + size;
        return;
      }
    }
    sink.cell(packet.readDateTimeString(decimals, null, columnType));
  };
}

function feedText(packet: RowPacket, sink: CellSink): void {
  const length = packet.readLengthCodedNumber();
  const { buffer, offset } = packet;
  packet.offset += length;
  if (!sink.bytes(buffer, offset, offset + length)) sink.cell(buffer.toString("utf8", offset, offset + length));
}

function feederOf(field: FieldPacket, { kind }: ColumnType): Feeder {
  const { columnType = -1, characterSet, encoding, decimals } = field;
  const integer = { unsigned: (Number(field.flags) & UNSIGNED) !== 0, offered: kind === "integer" };
  const size = INTEGER_BYTES[columnType];
  if (size) return integerFeeder(size, integer);
  switch (columnType) {
    case WIRE.BIGINT:
      return bigintFeeder(integer);
    case WIRE.FLOAT:
      return (packet, sink) => sink.cell(packet.readFloat());
    case WIRE.DOUBLE:
      return (packet, sink) => sink.cell(packet.readDouble());
    case WIRE.DATE:
    case WIRE.DATETIME:
    case WIRE.TIMESTAMP:
      return momentFeeder(field);
    case WIRE.TIME:
      return (packet, sink) => sink.cell(packet.readTimeString(false, decimals));
    case WIRE.DECIMAL:
    case NEW_DECIMAL:
    case WIRE.JSON:
      return feedText;
  }
  if (characterSet === BINARY_CHARSET) return (packet, sink) => sink.cell(packet.readLengthCodedBuffer());
  return encoding === "utf8" ? feedText : (packet, sink) => sink.cell(packet.readLengthCodedString(encoding));
}

/** Takes rows of the binary protocol: a marker, a bitmap of NULLs, then each other cell in its type's own form. */
export function binaryRowFeeder(
  types: readonly ColumnType[],
  sink: CellSink,
): (packet: RowPacket, fields: FieldPacket[]) => void {
  let feeders: Feeder[] | undefined;
  return (packet, fields) => {
    feeders ??= types.map((type, i) => feederOf(fields[i]!, type));
    const nulls = packet.offset + 1;
    packet.offset = nulls + ((fields.length + SPARE_BITS + 7) >> 3);
    for (let column = 0; column < feeders.length; column++) {
      const bit = column + SPARE_BITS;
      if (packet.buffer[nulls + (bit >> 3)]! & (1 << (bit & 7))) sink.cell(null);
      else feeders[column]!(packet, sink);
    }
  };
}

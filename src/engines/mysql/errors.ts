import { messageOf, RowlensError, systemCode } from "../../base/errors.ts";
import { type Fault, faultError } from "../../sql/faults.ts";

/** The server's error numbers. MySQL and MariaDB share those below 1900. */
const FAULTS: [Fault, number[]][] = [
  ["unique", [1022, 1062, 1169, 1586]],
  ["foreign_key", [1216, 1217, 1451, 1452]],
  ["not_null", [1048, 1263, 1364]],
  ["check", [1369, 1644, 3819, 4025]],
  ["value", [
    1264,
    1265,
    1267,
    1270,
    1271,
    1292,
    1366,
    1367,
    1406,
    1411,
    1416,
    1525,
    1690,
    3140,
    3141,
    3157,
    3854,
    3988,
  ]],
  ["read_only", [1290, 1792, 1836]],
  ["denied", [1044, 1142, 1143, 1227, 1370]],
  ["contention", [1020, 1213]],
  ["locked", [1205]],
  ["stopped", [1317, 1969, 3024]],
  ["size", [1038, 1116, 1153, 1301, 1390, 1436]],
  ["lost", [1047, 1053, 1152, 1927, 4031]],
];

export function mysqlError(error: unknown): RowlensError {
  if (error instanceof RowlensError) return error;
  const { errno = 0, fatal } = error as { errno?: number; fatal?: boolean };
  const fault = FAULTS.find(([, numbers]) => numbers.includes(errno))?.[0] ?? (fatal ? "lost" : "other");
  return faultError(fault, { code: errno > 0 ? String(errno) : systemCode(error), message: messageOf(error) });
}

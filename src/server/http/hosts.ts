// The names by which a server may be reached.
import { isIPv6 } from "node:net";
import { hostname, networkInterfaces } from "node:os";

const LOOPBACK_NAMES = ["127.0.0.1", "localhost", "[::1]"];

/** An address or a name as a Host header has it, without a port. */
export function hostName(host: string): string {
  return (isIPv6(host) ? `[${host}]` : host.replace(/:\d+$/, "")).toLowerCase();
}

export function isWildcard(host: string): boolean {
  return host === "0.0.0.0" || host === "::";
}

export function isLoopback(address: string): boolean {
  return address.startsWith("127.") || address === "::1";
}

function machineNames(): string[] {
  const interfaces = Object.values(networkInterfaces()).flatMap((list) => list ?? []);
  return [hostname(), ...interfaces.map(({ address }) => address)];
}

/** The names of a server that listens on `host`. They are fixed when it starts. */
export function namesOf(host: string, others: readonly string[] = []): string[] {
  return [...LOOPBACK_NAMES, ...[host, ...isWildcard(host) ? machineNames() : [], ...others].map(hostName)];
}

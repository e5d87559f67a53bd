// Every scenario, under the name of its file in recorded/.
import type { Scenario } from "./probe.ts";
import { FILES } from "./scenarios/files.ts";
import { LIBRARY } from "./scenarios/library.ts";
import { MCP } from "./scenarios/mcp.ts";
import { PLAIN_KEYS } from "./scenarios/plain_keys.ts";
import { READS } from "./scenarios/reads.ts";
import { STDIO } from "./scenarios/stdio.ts";
import { STORED_FORMATS } from "./scenarios/stored_formats.ts";
import { WRITES } from "./scenarios/writes.ts";

export const TOPICS: Record<string, Scenario[]> = {
  reads: READS,
  writes: WRITES,
  files: FILES,
  plain_keys: PLAIN_KEYS,
  stored_formats: STORED_FORMATS,
  stdio: STDIO,
  mcp: MCP,
  library: LIBRARY,
};

// Times processes, and turns the rounds of a contest into a row of the table.
import { closeSync, openSync, readFileSync } from "node:fs";
import { spawn } from "node:child_process";

/** Unless the number of rounds is given, no round starts once a contest has taken this long. */
const HURRIED_SECONDS = 6;

export interface Sample {
  seconds: number;
  /** Peak resident memory, where the system tells it. */
  megabytes?: number;
}

export interface Run {
  command: string[];
  /** Files for standard input and output. */
  input?: string;
  output?: string;
  /** The exit code that means success, if it is not 0. */
  exit?: number;
}

export function median(numbers: number[]): number {
  return numbers.toSorted((a, b) => a - b)[numbers.length >> 1]!;
}

export function peakMegabytes(pid: number): number | undefined {
  try {
    return Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1]) / 1024 || undefined;
  } catch {
    return undefined;
  }
}

/** Times a whole process. With `slow`, its output goes to a pipe that is left unread for some seconds. */
export async function timed(
  { command: [program, ...args], input, output, exit = 0 }: Run,
  { slow = false } = {},
): Promise<Sample> {
  const files = [openSync(input ?? "/dev/null", "r"), openSync(output ?? "/dev/null", "w")];
  const started = performance.now();
  const child = spawn(program!, args, { stdio: [files[0], slow ? "pipe" : files[1], "pipe"] });
  let megabytes: number | undefined;
  let errors = "";
  child.stderr!.on("data", (text) => errors += text);
  if (slow) setTimeout(() => child.stdout!.resume(), 5000);
  const watch = setInterval(() => megabytes = peakMegabytes(child.pid!) ?? megabytes, 50);
  const code = await new Promise((resolve, reject) => child.on("exit", resolve).on("error", reject));
  const seconds = (performance.now() - started) / 1000;
  clearInterval(watch);
  files.forEach(closeSync);
  if (code !== exit) throw new Error(`${program} ${args.join(" ").slice(0, 200)} failed: ${errors}`);
  return { seconds, megabytes };
}

/** The time of some work, without that of a run that only starts. */
export async function less(start: () => Promise<Sample>, work: () => Promise<Sample>): Promise<Sample> {
  const idle = await start();
  const sample = await work();
  return { ...sample, seconds: sample.seconds - idle.seconds };
}

export interface Contest {
  work: string;
  /** What the peer is called, and the most that our time may be as a share of its. */
  peer: string;
  target?: number;
  /** The target is met only if the binary's peak memory stays under this. */
  mostMegabytes?: number;
  runs: number;
  ours(program: string[]): Promise<Sample>;
  /** Undefined if the peer is not installed. `program` is for a peer that is rowlens itself, or its runtime. */
  theirs?: (program: string[]) => Promise<Sample>;
  /** The peer is the same whichever build of ours it is compared with. */
  shared?: boolean;
  /** Throws unless the last runs of the two gave the same rows. */
  check?(): Promise<void> | void;
}

export const TABLE_HEAD =
  "| Work | Peer | Peer's time | Binary | Target | Met | Binary's peak | Deno bundle | Bundle's peak |\n" +
  "| --- ".repeat(9) + "|";

function timeText(seconds: number): string {
  return seconds < 1 ? `${Math.round(seconds * 1000)} ms` : `${seconds.toFixed(2)} s`;
}

/** Runs the peer and each build in turn, and gives a row of the table. A ratio is the median of the rounds' ratios. */
export async function contest(
  { work, peer, target, mostMegabytes = Infinity, runs, ours, theirs, shared = true, check }: Contest,
  programs: string[][],
  { hurried }: { hurried: boolean },
): Promise<string> {
  const rounds = programs.map(() => [] as { ours: Sample; theirs?: Sample }[]);
  const hasTime = (): boolean =>
    rounds[0]!.reduce((sum, { ours, theirs }) => sum + ours.seconds + (theirs?.seconds ?? 0), 0) < HURRIED_SECONDS;
  for (let round = 0; round < runs && (!hurried || hasTime()); round++) {
    let other: Sample | undefined;
    for (const [i, program] of programs.entries()) {
      if (!other || !shared) other = await theirs?.(program);
      rounds[i]!.push({ theirs: other, ours: await ours(program) });
      if (round === 0 && (theirs || !peer)) await check?.();
    }
  }
  const ratios = rounds.map((samples) =>
    median(samples.map(({ ours, theirs }) => ours.seconds / (theirs?.seconds ?? NaN)))
  );
  const [binary, bundle = ["", ""]] = rounds.map((samples, i) => {
    const peak = Math.max(...samples.map(({ ours }) => ours.seconds > 0.5 ? ours.megabytes ?? 0 : 0));
    return [
      theirs ? ratios[i]!.toFixed(2) : timeText(median(samples.map(({ ours }) => ours.seconds))),
      peak ? `${Math.round(peak)} MB` : "",
    ];
  });
  const peerTime = theirs ? timeText(median(rounds[0]!.map(({ theirs }) => theirs!.seconds))) : peer && "missing";
  let met = "";
  const fits = rounds[0]!.every(({ ours }) => (ours.megabytes ?? 0) < mostMegabytes);
  if (theirs && target) met = fits && Number(ratios[0]!.toFixed(2)) <= target ? "yes" : "no";
  else if (mostMegabytes < Infinity) met = fits ? "yes" : "no";
  const [binaryResult, binaryPeak] = binary!;
  return `| ${[work, peer, peerTime, binaryResult, target ?? "", met, binaryPeak, ...bundle].join(" | ")} |`;
}

import assert from "node:assert/strict";
import { run } from "../../scripts/bundle.ts";
import { writeLauncher } from "../../scripts/executables.ts";
import { findProgram, waitFor } from "../../scripts/servers.ts";
import { fill, music } from "../support/music.ts";
import { QUICKEST } from "../support/program.ts";
import { on, type Scratch } from "../support/scratch.ts";
import { sleeper } from "../support/sleeper.ts";

/** A shell in a terminal of its own, with rowlens on the PATH. */
async function terminal(db: Scratch, shell: string, env: Record<string, string> = {}) {
  await Deno.mkdir(db.path("bin"), { recursive: true });
  await writeLauncher(db.path("bin/rowlens"), QUICKEST);
  const options = {
    cwd: db.folder,
    env: {
      PATH: `${db.path("bin")}:${Deno.env.get("PATH")}`,
      ROWLENS_DB: "",
      NO_COLOR: "",
      LANG: "C.UTF-8",
      ROWLENS_STATE_DIR: db.stateFolder,
      XDG_DATA_HOME: db.folder,
      XDG_CONFIG_HOME: db.folder,
      ...env,
    },
  };
  const tmux = (...args: string[]) => run("tmux", ["-u", "-f", "/dev/null", "-S", db.path("tmux"), ...args], options);
  await tmux("new-session", "-d", "-x", "100", "-y", "50", shell);
  db.stack.defer(async () => void await tmux("kill-server"));
  const screen = (...flags: string[]) => tmux("capture-pane", "-p", ...flags);
  const see = (pattern: RegExp) =>
    waitFor(String(pattern), async () => pattern.test(await screen()), 30).catch(async () =>
      assert.match(await screen(), pattern)
    );
  return { type: (...keys: string[]) => tmux("send-keys", "--", ...keys), see, screen };
}

const WITH_TMUX = { ignore: !findProgram("tmux") };

on(["sqlite"], "init asks, asks again after a wrong answer, sums up and writes", async (db) => {
  await music(db);
  const { type, see } = await terminal(db, "sh");
  await type("rowlens init", "Enter");
  for (
    const [question, keys] of [
      [/Which database/, ["nope.db", "Enter"]],
      [/no such SQLite file[^]*Which database/, ["test.db", "Enter"]],
      [/Which tables/, ["a", "Space", "Enter"]],
      [/A name for/, ["Enter"]],
      [/Specs: 1, in specs[^]*Write these/, ["Enter"]],
    ] as const
  ) {
    await see(question);
    await type(...keys);
  }
  await see(/Try:\n {2}rowlens check/);
  assert.deepEqual([
    db.read("rowlens.yaml"),
    db.read("specs/album.yaml").includes("artist: { column: artist_id, link: artist, label: name, ref: id }"),
  ], ["default: main\nspecs: specs\nallLinks: true\nprofiles:\n  main: sqlite:test.db\n", true]);
}, WITH_TMUX);

on(["sqlite"], "a terminal gets a table in colour, unless NO_COLOR is set, and never a stored escape", async (db) => {
  await db.sql("CREATE TABLE t (body TEXT); INSERT INTO t VALUES (char(27) || '[31mred')");
  const { type, see, screen } = await terminal(db, "sh", { ROWLENS_DB: db.url });
  await type("NO_COLOR=1 rowlens select t; rowlens select t --format csv; rowlens values t body; echo end$?", "Enter");
  await see(/(\\u001b\[31mred[^]*){3}end0/);
  assert.doesNotMatch(await screen("-e"), /\x1b/);
  await type("clear; rowlens select t; echo done$?", "Enter");
  await see(/done0/);
  assert.match(await screen("-e"), /\x1b\[1mbody/);
}, WITH_TMUX);

on(["sqlite"], "a terminal counts the rows, tells NULL from empty text, and cuts nothing of one row", async (db) => {
  await db.sql(
    `CREATE TABLE t (id INTEGER, a TEXT, b TEXT); INSERT INTO t VALUES (1, NULL, '${
      "x".repeat(120)
    }end'), (2, '', 'y')`,
  );
  const { type, see } = await terminal(db, "sh", { ROWLENS_DB: db.url });
  await type("rowlens select t", "Enter");
  await see(/ 1 {2}\(null\) {2}x+…\n 2 {10}y\n\(2 rows\)/);
  await type("rowlens select t id=1; rowlens export t t.csv", "Enter");
  await see(/xend\n+\(1 row\)\nWrote t.csv\./);
  assert.doesNotMatch(await db.out("select t --format table"), /null|rows/);
}, WITH_TMUX);

on(["sqlite"], "a write's sentence says how to take it back, on the same database", async (db) => {
  await music(db);
  const { type, see } = await terminal(db, "sh", { ROWLENS_DB: db.url });
  await type("rowlens delete genre 3; rowlens undo; rowlens --db test.db delete genre 3; rowlens history 1", "Enter");
  await see(/back: rowlens undo\n[^]*To redo: rowlens undo 2\n[^]*back: rowlens undo --db test.db\n/);
  await see(/Write 1, at .*, now undone: delete genre 3/);
}, WITH_TMUX);

on(["sqlite"], "a long result goes through the pager, which holds no lock, and its notes come after", async (db) => {
  await db.sql("CREATE TABLE t (id INTEGER PRIMARY KEY, body TEXT)");
  await fill(db, { into: "t", select: "n, 'some text to fill a pipe'", rows: 20_000 });
  // It shows one line, and stays until Enter is pressed. Like less, it outlives Ctrl-C.
  db.file("pager.sh", "trap '' INT; echo paging; head -n 1; read key < /dev/tty; echo left");
  const { type, see, screen } = await terminal(db, "bash --norc", { ROWLENS_DB: db.url, PAGER: "sh pager.sh" });
  await type("rowlens select t --limit 3; rowlens select t --total; echo end$?", "Enter");
  await see(/\(3 rows\)\npaging\n +id +body\n/);
  await db.sql("UPDATE t SET body = 'free' WHERE id = 1");
  await type("C-c");
  assert.doesNotMatch(await screen(), /total:|end\d/);
  await type("Enter");
  await see(/left\ntotal: 20000\nend0/);
  await type("clear; PAGER='wc -l' rowlens select t --envelope; echo one$?", "Enter");
  await see(/^ *1\none0/);
  await type("clear; rowlens select t --limit 60 --no-pager; echo end$?", "Enter");
  await see(/\(60 rows\)\nend0/);
  await type("clear; PAGER=no-such-pager rowlens select t --limit 70; echo end$?", "Enter");
  await see(/\(70 rows\)\nend0/);
}, WITH_TMUX);

on(["sqlite"], "only a terminal is told that a change is in a field that the lens does not show", async (db) => {
  await db.sql("CREATE TABLE t (id INTEGER PRIMARY KEY, a TEXT, b TEXT); INSERT INTO t VALUES (1, 'a', 'b')");
  db.file("narrow.yaml", "table: t\nfields: [a]\n");
  const line = "update narrow.yaml 1 b=x --dry-run --format table";
  assert.equal(await db.out(line), "~ id=1\nWould update 1 row (id=1). Dry run: nothing was kept.\n");
  const { type, see } = await terminal(db, "sh", { ROWLENS_DB: db.url });
  await type(`rowlens ${line}`, "Enter");
  await see(/~ id=1\n +\(no field that the lens shows is changed\)/);
}, WITH_TMUX);

on(["sqlite"], "Ctrl-C during a write leaves the words that nothing is kept", async (db) => {
  await music(db);
  const { type, see, screen } = await terminal(db, "bash --norc", { ROWLENS_DB: db.url });
  const before = await db.column("SELECT name FROM genre");
  await type(`rowlens execute "update genre set name = (${sleeper(db).sql})"; echo end$?`, "Enter");
  await see(/nothing is kept until this write ends/);
  await type("C-c");
  await see(/nothing is kept until this write ends\^C/);
  assert.deepEqual(await db.column("SELECT name FROM genre"), before);
  await type("clear; rowlens delete genre 3", "Enter");
  await see(/Deleted 1 row/);
  assert.doesNotMatch(await screen(), /nothing is kept/);
}, WITH_TMUX);

/** The prompt of fish shows the folder, whose length would decide where a line wraps. */
const SHELLS = {
  bash: ["bash --norc", "source <(rowlens completions bash)"],
  zsh: ["zsh -f", "autoload -U compinit; compinit -u -D; source <(rowlens completions zsh)"],
  fish: ["fish --no-config", "function fish_prompt; end; rowlens completions fish | source"],
};

for (const [name, [shell, setup]] of Object.entries(SHELLS)) {
  on(["sqlite"], `${name} completes commands, targets, fields and labels`, async (db) => {
    await music(db);
    const { type, see } = await terminal(db, shell!, { ROWLENS_DB: db.url });
    await type(`${setup}; echo re''ady`, "Enter");
    await see(/ready/);
    for (
      const [keys, line] of [["rowlens sel", /rowlens select/], ["tra", /select track/], [
        "genre=J",
        /track genre.?=Jazz/,
      ], ["--fields name,album.arti", /--fields name.?,album\.artist/]] as const
    ) {
      await type(keys, "Tab");
      await see(line);
    }
  }, { ignore: WITH_TMUX.ignore || !findProgram(name) });
}

// Commands that read.
import { jsonLines } from "../../support/program.ts";
import type { Probe, Scenario } from "../probe.ts";

/** MySQL and MariaDB spell a type's name differently, as `int` and `int(11)`, so it is not pinned for them. */
export function portableDescription(probe: Probe, description: { fields: object[] }): object {
  if (probe.db.engine !== "mysql") return description;
  return { ...description, fields: description.fields.map((field) => ({ ...field, type: undefined })) };
}

export const READS: Scenario[] = [{
  name: "select shows links as labels, and filters, sorts and groups",
  async run(probe) {
    await probe.prints("select track");
    await probe.prints("select track --raw --limit 1,2");
    await probe.prints("select person --fields 'id, reports_to, reports_to.reports_to as top' --order 'id desc'");
    await probe.prints("select playlist_track playlist=Drive");
    await probe.prints("select Long_Track --order seconds --names upper");
    await probe.prints("select track genre=Jaz");
    await probe.prints(
      `select track --fields name,album.artist --where "album.artist.country in ('Japan', 'Peru') or price is null"`,
    );
    await probe.prints(
      `select track --fields name --where '{"-or":[{"name":{"like":"%o%"}},{"genre":null}]}' --offset 1`,
    );
    await probe.prints(
      "select track --fields name --where 'seconds between :low and 400' --where-sql 'album_id = 1' --param low=250",
    );
    await probe.prints(
      "select track --fields 'upper(name) as loud, length(name), seconds / 8 as eighth, seconds % 7, " +
        "round(price * 3, 1) as three, coalesce(seconds, -1) as known' --order 'seconds desc nulls first, 1'",
    );
    await probe.prints(
      "select track --group genre --fields 'genre, count(*) as n, sum(price) as total, max(seconds)' " +
        "--having 'n > 1' --order 'n desc'",
    );
    await probe.prints("select track --distinct --fields album --order album");
    await probe.answers("select track --fields name,genre --limit 2 --total --envelope");
    await probe.succeeds("select track genre=Jazz --sql");
  },
}, {
  name: "count, exists, get, values, search and query answer",
  async run(probe) {
    await probe.prints(`count track --where "name ilike '%O%' and not genre = 'Jazz'"`);
    await probe.answers("count track --group album --envelope");
    await probe.prints("exists track genre=Jazz");
    await probe.prints("exists track genre=Blues");
    await probe.prints("get track 3");
    await probe.prints("get playlist_track --key 1 --key 3 --fields track,track.genre --shape arrays");
    await probe.prints("values track genre");
    await probe.prints("values track genre --counts");
    await probe.prints("values track seconds genre=Rock --limit 2 --format json");
    await probe.prints("search track loud ROCK --fields name,album");
    await probe.prints("search track --form 'name=o&seconds-gt=100&sb=seconds&so=desc&mh=1&nh=2'");
    await probe.prints("query 'select name, seconds from track where seconds > :n order by id' --param n=250");
    await probe.prints("query 'select name from genre where id in (??) order by id' --param 1 --param 3 --shape list");
  },
}, {
  name: "a table reads as a map",
  async run(probe) {
    await probe.prints("hash-get artist Amber --key-field name --value country");
    await probe.prints("hash-get album 2");
    await probe.prints("hash-exists setting motto --fixed scope=live");
    await probe.prints("hash-exists setting motto --fixed scope=test");
    await probe.prints("hash-keys setting");
    await probe.prints("hash-dump setting --value value --fixed scope=live");
  },
}, {
  name: "the schema is listed and described",
  async run(probe) {
    const describe = (out: string) => portableDescription(probe, JSON.parse(out));
    await probe.answers("tables", { pick: jsonLines });
    await probe.answers("describe album", { pick: describe });
    await probe.answers("describe playlist_track --raw", { pick: describe });
    await probe.answers("ping --format json", { pick: (out) => ({ engine: typeof JSON.parse(out).engine }) });
  },
}, {
  name: "a read that cannot be answered fails with its code",
  async run(probe) {
    await probe.fails("get track 99");
    await probe.fails("select nowhere");
    await probe.fails("select track --fields nothing");
    await probe.fails("select track seconds=long");
    await probe.fails("query 'delete from track'");
    await probe.fails("query 'select nothing from track'");
  },
}, {
  name: "commands that need no engine keep their exit codes",
  engines: ["sqlite"],
  async run(probe) {
    await probe.succeeds("--version");
    await probe.succeeds("help select");
    for (const shell of ["bash", "zsh", "fish"]) await probe.succeeds(`completions ${shell}`);
    await probe.succeeds("demo sample");
    await probe.prints("--db sample/demo.db exists employee department=Sales");
    await probe.prints("tables --search play --format mermaid");
    await probe.prints("--db test.db --timeout 20 --debug --read-only count track");
    await probe.fails("select track --no-such-flag");
    await probe.fails("select track --where 'name = = 1'");
    await probe.fails("select track --after nonsense");
    await probe.fails("select track --fields genre,name --shape map");
    await probe.fails("hash-get genre 99");
    await probe.fails("--db missing.db count track");
  },
}];

// Commands that write. A row that is rolled back gives its own key, since engines differ in the keys that they use up.
import type { Scenario } from "../probe.ts";

export const WRITES: Scenario[] = [{
  name: "insert, upsert and ensure store labels as keys",
  async run(probe) {
    await probe.answers("insert track name=Glow 'album=night set' genre=Blues price=1.25 --returning --expect 1");
    await probe.answers("insert album title=Debut artist=Newcomer artist.country=Peru --create-links --max-rows 2");
    await probe.answers(
      `insert track name=Haze genre_id=2 seconds:=null --set 'price = 1 + 0.25' --set-sql 'album_id=1 + 2'`,
    );
    await probe.answers("insert playlist_track playlist.id=3 track=Dusk");
    await probe.answers("insert person id=50 first_name=Di 'reports_to=Ben Reed' --dry-run");
    await probe.answers(
      "insert sample words=Łódź big=-9007199254740993 amount=0.1 ratio=1e3 flag=yes born=2026-01-02 " +
        "'seen=2026-01-02 03:04:05.5' 'bytes=\\x0a0b' --returning",
    );
    await probe.answers("upsert artist name=Amber country=Chile --match name");
    await probe.answers("upsert setting scope=test name=motto value=Go");
    await probe.answers("ensure genre name=Jazz");
    await probe.answers("ensure genre name=Folk");
  },
}, {
  name: "update, delete and execute change the rows that they pick",
  async run(probe) {
    await probe.answers("update track --key 1 genre=Jazz album:=null --dry-run");
    await probe.answers(
      "update track --where 'genre = ?' --set 'seconds = seconds + ?' --param 5 --param Rock --returning",
    );
    await probe.answers("update track --key 4 name=Dawn --replace");
    await probe.answers("update album --all --raw artist_id=3 --expect 3");
    await probe.answers("delete playlist 1 --dry-run");
    await probe.answers(`delete track --where "genre = 'Rock'" --where-sql 'seconds > 300' --returning`);
    await probe.answers("delete playlist_track 1 3");
    await probe.answers("execute 'update artist set country = ? where id > ?' --param Mali --param 1 --expect 2");
    probe.db.file("names.csv", "id,name\n10,Soul\n11,Funk\n");
    await probe.answers("execute 'insert into genre (id, name) values (:id, :name)' --each names.csv");
  },
}, {
  name: "a table is written as a map",
  async run(probe) {
    await probe.answers("hash-set setting theme dark --value value --fixed scope=live");
    await probe.answers("hash-set album 3 'artist=Blue Trio'");
    await probe.answers("hash-delete setting currency --value value --fixed scope=live");
    await probe.answers("hash-clear setting --fixed scope=live --all");
  },
}, {
  name: "a write that is refused keeps its code and stores nothing",
  async run(probe) {
    await probe.fails("insert track name=Glow genre=Jaz");
    await probe.fails("insert playlist_track playlist=Music track=Dusk");
    await probe.fails("insert track name=Glow seconds=long");
    await probe.fails("insert sample born=2026-02-30");
    await probe.fails("insert artist name=Amber");
    await probe.fails("insert album artist=Amber");
    await probe.fails("update track seconds=1");
    await probe.fails("update track --key 99 seconds=1");
    await probe.fails("update track --all seconds=1 --max-rows 5");
    await probe.fails("delete track --where 'seconds = 200' --expect 1");
    await probe.fails("delete artist 1");
    await probe.fails("--read-only delete track 6");
  },
}, {
  name: "a table that cannot roll back is written only when that is allowed",
  engines: ["mysql"],
  async run(probe) {
    await probe.db.sql("CREATE TABLE visit (id INTEGER PRIMARY KEY, page VARCHAR(20)) ENGINE = MyISAM");
    await probe.fails("insert visit id=1 page=home --dry-run");
    await probe.answers("insert visit id=1 page=home --allow-nontransactional");
    await probe.gives("the rows of visit", () => probe.db.sql("SELECT * FROM visit"));
  },
}, {
  name: "JSON, arrays, UUIDs and zones keep their spelling",
  engines: ["postgres"],
  async run(probe) {
    await probe.db.sql("CREATE TABLE rich (id UUID PRIMARY KEY, doc JSONB, tags TEXT[], at TIMESTAMPTZ, code CHAR(4))");
    await probe.answers(
      `insert rich id=0b9f6a52-1c3d-4e5f-8a7b-9c0d1e2f3a4b 'doc={"n":1.50,"list":[null]}' 'tags=["a","b c"]' ` +
        "at=2026-03-08T02:30:00+02:00 code=ab",
    );
    await probe.gives("the rows of rich", () => probe.db.sql("SELECT * FROM rich"));
    await probe.prints("select public.rich");
    await probe.prints("select rich --format csv");
    await probe.fails("update track --key 1 price=1.239");
  },
}];

import assert from "node:assert/strict";
import { exactOf, narrowed } from "../../page/data/conditions.ts";
import { onEngines } from "../support/scratch.ts";

onEngines("each value that a search counts makes a filter that finds just those rows", async (db) => {
  await db.sql(`
    CREATE TABLE city (id @ID, name VARCHAR(20));
    CREATE TABLE shop (id @ID, name VARCHAR(20), city_id @REF(city), note VARCHAR(20), price DECIMAL(6, 2),
      share FLOAT, opened DATE, busy BOOLEAN);
    INSERT INTO city VALUES (1, 'London'), (2, 'London'), (3, 'LONDON'), (4, NULL), (5, '#4'), (6, 'Paris'), (7, 'paris ');
    INSERT INTO shop VALUES (1, 'Café', 1, 'it''s', 1.10, 0.1, '2020-02-29', true),
      (2, 'Cafe', 2, '', -1.10, 1e-7, '2020-02-29', false), (3, 'Cafe', 3, 'a\\b%', 0, 0.1, NULL, NULL),
      (4, 'Cafe', 4, 'null', 1.10, NULL, NULL, true), (5, 'Cafe', 5, NULL, NULL, -2, NULL, true),
      (6, 'Cafe', 6, '7', 1, 1, NULL, true), (7, 'Cafe', 7, '07', 1, 1, NULL, true),
      (8, 'Cafe', NULL, 'NULL', 1, 1, NULL, true), (9, 'Bar', 1, '', 1, 1, NULL, true)`);
  const shops = (await db.library()).lens("shop");
  const search = { ignoreAccents: true, uniqueLabels: true };
  const countOf = async (where: string) => (await shops.search("cafe", { ...search, where }).rows()).length;
  for (const where of ["id = 1 or id > 1", '{"id": {">": 0}}']) {
    for (const field of ["city", "city.name", "note", "price", "share", "opened", "busy"]) {
      const keys = field === "city" ? ["city_id"] : [];
      const fields = [`${field} as value`, "count(*) as n", ...keys];
      const grouped = { ...search, where, fields, group: [field, ...keys] };
      const bars = await shops.search<{ value: unknown; n: number; city_id?: number }>("cafe", grouped).rows();
      assert.equal(bars.reduce((sum, { n }) => sum + n, 0), 8, field);
      for (const { value, n, city_id: key } of bars) {
        const byKey = key === undefined ? undefined : narrowed(where, "city_id", key);
        const filter = await exactOf({ byLabel: narrowed(where, field, value), byKey, count: n }, countOf);
        assert.equal(await countOf(filter), n, filter);
        if (value === "London #2") assert.ok(filter.includes(value), filter);
      }
    }
  }
});

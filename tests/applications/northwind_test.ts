// The public Northwind sample is not part of the project. ROWLENS_TEST_NORTHWIND names a folder with its SQL.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { on } from "../support/scratch.ts";

const FOLDER = Deno.env.get("ROWLENS_TEST_NORTHWIND") ?? "";

on(
  ["sqlite", "postgres"],
  "Northwind gives its known answers with no setting, and check mends its labels",
  async (db) => {
    await db.sql(await Deno.readTextFile(join(FOLDER, `${db.engine}.sql`)));
    const answers = {
      "count products category=Beverages": "12\n",
      "count order_details product=Chai": "38\n",
      "count orders 'ship_via=Speedy Express'": "249\n",
      "count orders customer=ALFKI": "6\n",
      "count orders 'customer=Alfreds Futterkiste' --label customers=company_name": "6\n",
      "count employees reports_to=2": "5\n",
      "get products 1 --fields category,supplier --format csv --no-header": /^Beverages,"?\w+ \w+/,
    };
    for (const [line, answer] of Object.entries(answers)) {
      if (typeof answer === "string") assert.equal(await db.out(line), answer, line);
      else assert.match(await db.out(line), answer);
    }

    db.file("rowlens.yaml", /labels: \{.*\}/.exec((await db.run("check")).err)![0]);
    const written = {
      "update products --key 1 category=Seafood 'supplier=Tokyo Traders'": "products",
      "update orders --key 10248 'ship_via=United Package' 'customer=Alfreds Futterkiste' 'employee=Nancy Davolio'":
        "orders",
      "update employees --key 3 'reports_to=Nancy Davolio'": "employees",
      "update territories --key 01581 region=Western": "territories",
      "insert employee_territories 'employee=Nancy Davolio' territory=Dallas": "employee_territories",
      "insert order_details order_id=10248 product=Chai unit_price=1 quantity=1 discount=0": "order_details",
    };
    for (const [line, table] of Object.entries(written)) {
      const name = db.engine === "sqlite" ? table.replace("order_", "order ").replace("_", "") : table;
      const before = await db.dump(name);
      await db.out(line);
      assert.notDeepEqual(await db.dump(name), before, line);
    }
    const [stored] = await db.sql(db.pick({
      sqlite: "SELECT ShipVia, CustomerID, EmployeeID FROM Orders WHERE OrderID = 10248",
      postgres: "SELECT ship_via, customer_id, employee_id FROM orders WHERE order_id = 10248",
    }));
    assert.deepEqual(stored, ["2", "ALFKI", "1"]);
  },
  { ignore: !FOLDER || !existsSync(join(FOLDER, "sqlite.sql")) },
);

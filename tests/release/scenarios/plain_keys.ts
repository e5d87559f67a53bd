// Columns that 0.1.0 showed as plain keys, and names that it gave a meaning. Unless a caller asks for more links, they stay so.
import type { Scenario } from "../probe.ts";
import { portableDescription } from "./reads.ts";

export const PLAIN_KEYS: Scenario[] = [{
  name: "a key with no label, no foreign key or two columns is output as it is stored",
  async run(probe) {
    await probe.prints("select products");
    await probe.prints("select products --format csv --fields '*, category.category_name, account.username'");
    await probe.prints("select task");
    await probe.prints("get profile 1");
    await probe.prints("values products account_id --counts");
    await probe.prints("select products --group category_id --fields 'category_id, count(*) as n' --order category_id");
    await probe.prints("select products --where 'artist_id = 99 or genreid is null' --order 'category_id desc'");
    await probe.answers("describe products", { pick: (out) => portableDescription(probe, JSON.parse(out)) });
  },
}, {
  name: "a link with its column's name, and a column with a link's name, mean what they meant",
  async run(probe) {
    await probe.prints("select items");
    await probe.prints("select items hostid=mail --fields name,hostid,hostid.hostid");
    await probe.prints("select ticket");
    await probe.prints("select ticket category=Tools artist=Amber host=web --fields id,category,artist,host,genre");
    await probe.answers("insert items itemid=4 name=Disk hostid=web --returning");
    await probe.answers("update ticket --key 1 category=Drinks artist=Amber host=mail genre=Jazz --returning");
  },
}, {
  name: "search does not look behind a plain key",
  async run(probe) {
    await probe.prints("search products tools");
    await probe.prints("search products --form 'keyword=amber&ma=1'");
    await probe.prints("search products zoe");
    await probe.prints("search task apollo");
    await probe.prints("search items mail");
  },
}, {
  name: "a plain key is written as a key, and --ignore-extra passes over a header that is not a field",
  async run(probe) {
    await probe.answers("insert products name=Saw category_id=1 artist_id=77 genreid=88 --returning");
    await probe.answers("update task --key 3 project_id=1 --dry-run");
    await probe.answers("update products --key 1 category.category_name=Drinks --returning");
    const products = "name,artist,genre,mood\nRope,Amber,Jazz,calm\n";
    await probe.answers("import products - --ignore-extra --returning", { input: products });
    const parents = "name,category,account,colour\nNail,Tools,max,Teal\n";
    await probe.answers("import products - --ignore-extra", { input: parents });
    await probe.answers("import task - --ignore-extra", { input: "title,tenant_id,project\nTest,1,Apollo\n" });
    await probe.answers("import items - --ignore-extra", { input: "itemid,name,host\n9,Fan,web\n" });
    await probe.answers("import artist - --ignore-extra", { input: "name,albums\nDelta,Loud\n" });
  },
}];

import { TypedAssigner } from "../../sql/assigner.ts";
import { type Sql, sql } from "../../sql/fragment.ts";

export class PostgresAssigner extends TypedAssigner {
  protected distinct(left: Sql, right: Sql): Sql {
    return sql`(${left} IS DISTINCT FROM (${right}))`;
  }

  protected exactText(text: Sql): Sql {
    return sql`CAST(${text} AS text) COLLATE "C"`;
  }

  protected microseconds(time: Sql): Sql {
    return sql`CAST(EXTRACT(MICROSECONDS FROM ${time}) AS integer)`;
  }
}

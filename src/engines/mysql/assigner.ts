import { TypedAssigner } from "../../sql/assigner.ts";
import { type Sql, sql } from "../../sql/fragment.ts";
import type { ColumnType } from "../../values/types.ts";

export class MysqlAssigner extends TypedAssigner {
  readonly inSequence = true;

  protected override isPlain(type: ColumnType): boolean {
    // The server reads a number in its own way for these: 26 as the year 2026, and -1 as all bits.
    return super.isPlain(type) && !/^(bit|year)\b/.test(type.name);
  }

  protected distinct(left: Sql, right: Sql): Sql {
    return sql`(NOT (${left} <=> (${right})))`;
  }

  protected exactText(text: Sql): Sql {
    return sql`CAST(CONVERT(${text} USING utf8mb4) AS BINARY)`;
  }

  protected microseconds(time: Sql): Sql {
    return sql`MICROSECOND(${time})`;
  }
}

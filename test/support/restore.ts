// D1's Time Travel for the tables that decide access: their rows and the log go back together, and no trigger sees it.
const TABLES = ["organizations", "users", "api_keys", "sessions", "allowlist_entries", "access_changes"];

/** Returns the function that restores. */
export async function bookmark(gate) {
  const saved = await gate.control(
    "sql",
    TABLES.map((table) => [`select * from ${table}`]),
  );
  const triggers = await gate.sql(
    "select name, sql from sqlite_master where type = 'trigger' and tbl_name = 'allowlist_entries'",
  );
  const refill = TABLES.flatMap((table, index) => {
    const values = Object.keys(saved[index][0] ?? {}).map((column) => `value ->> '${column}'`);
    const insert = [`insert into ${table} select ${values} from json_each(?)`, JSON.stringify(saved[index])];
    return [[`delete from ${table}`], ...(values.length > 0 ? [insert] : [])];
  });
  return () =>
    gate.control("sql", [
      ["pragma defer_foreign_keys = on"],
      ...triggers.map(({ name }) => [`drop trigger ${name}`]),
      ...refill,
      ...triggers.map(({ sql }) => [sql]),
    ]);
}

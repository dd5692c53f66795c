// Stands in for DNS over HTTPS, in the JSON form.
import { once } from "node:events";
import { createServer } from "node:http";

/** `records` maps a name to its TXT data as the resolver writes it, or to a number for a failing status. */
export async function startResolver() {
  const records = {};
  const server = createServer((request, response) => {
    if (request.headers.accept !== "application/dns-json") return response.writeHead(400).end();
    const name = new URL(request.url, "http://127.0.0.1").searchParams.get("name");
    const found = records[name] ?? 3;
    const answer = Array.isArray(found)
      ? { Status: 0, Answer: found.map((data) => ({ name, type: 16, TTL: 300, data })) }
      : { Status: found };
    response.writeHead(200, { "content-type": "application/dns-json" }).end(JSON.stringify(answer));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${server.address().port}/dns-query`,
    records,
    publish({ record_name, record_value }) {
      records[record_name] = [...(records[record_name] ?? []), `"${record_value}"`];
    },
    close() {
      server.closeAllConnections();
      server.close();
    },
  };
}

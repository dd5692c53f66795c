import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";

/** A loopback server that keeps what it receives. `answer` returns `[status, body?, headers?]`, and may never do so. */
export async function startReceiver(answer = () => [200, "ok"]) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const body = await text(request).catch(() => "");
    if (!body) return response.destroy();
    const received = { path: request.url, headers: request.headers, body, json: JSON.parse(body) };
    requests.push(received);
    const [status, content, headers] = await receiver.answer(received, response);
    received.status = status;
    response.writeHead(status, headers).end(content);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const receiver = {
    url: `http://127.0.0.1:${server.address().port}`,
    requests,
    answer,
    close() {
      server.closeAllConnections();
      server.close();
    },
  };
  return receiver;
}

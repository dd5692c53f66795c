// The load generator, in a process of its own. It writes prepared bytes to plain sockets,
// so that it costs far less for each request than the server does.
import { connect } from "node:net";

const CONNECTIONS = 16;

/** Sends `requests` in rotation for `seconds`, or without that each of them once. */
async function load({ port, requests, seconds, status, says = "" }) {
  const prepared = requests.map((request) => Buffer.from(request));
  const latencies = [];
  const began = performance.now();
  let sent = 0;
  const isDone = () => (seconds ? performance.now() - began > seconds * 1000 : sent === prepared.length);

  const connection = () =>
    new Promise((resolve, reject) => {
      const socket = connect({ port, host: "127.0.0.1", noDelay: true });
      let [received, sentAt] = ["", 0];
      function next() {
        if (isDone()) return resolve(socket.destroy());
        [received, sentAt] = ["", performance.now()];
        socket.write(prepared[sent++ % prepared.length]);
      }
      socket.setEncoding("latin1").setTimeout(30_000, () => reject(new Error("No answer in 30 seconds")));
      socket
        .on("connect", next)
        .on("error", reject)
        .on("end", () => reject(new Error("The server hung up")));
      socket.on("data", (chunk) => {
        received += chunk;
        if (!isComplete(received)) return;
        if (!received.startsWith(`HTTP/1.1 ${status}`) || !received.includes(says))
          return reject(new Error(`Expected ${status}, got ${received.slice(0, 500)}`));
        latencies.push(performance.now() - sentAt);
        next();
      });
    });
  await Promise.all(Array.from({ length: CONNECTIONS }, connection));

  const rate = latencies.length / ((performance.now() - began) / 1000);
  latencies.sort((a, b) => a - b);
  return {
    rate,
    p50: latencies[Math.floor(latencies.length * 0.5)],
    p99: latencies[Math.floor(latencies.length * 0.99)],
  };
}

function isComplete(response) {
  const headEnd = response.indexOf("\r\n\r\n");
  if (headEnd < 0) return false;
  const length = /^content-length: (\d+)/im.exec(response)?.[1];
  return length ? response.length >= headEnd + 4 + Number(length) : response.endsWith("0\r\n\r\n");
}

process.on("message", (job) =>
  load(job).then(
    (result) => process.send(result),
    (error) => process.send({ error: error.message }),
  ),
);
process.on("disconnect", () => process.exit());

// The guard as a function: nothing is sent to any of these.
import { expect, test } from "vitest";
import { targetFault } from "../../src/http/targets.ts";

const deployed = { allowLoopbackTargets: false };
const local = { allowLoopbackTargets: true };

const loopback = [
  "127.0.0.1",
  "127.1",
  "2130706433",
  "0x7f000001",
  "0177.0.0.1",
  "①②⑦.0.0.1",
  "[::1]",
  "[::ffff:127.0.0.1]",
  "localhost",
  "LOCALHOST.",
  "app.localhost",
];
const internal = [
  ...[
    "10.0.0.1",
    "172.16.0.1",
    "192.168.1.1",
    "0xc0.0xa8.1.1",
    "100.64.0.1",
    "169.254.169.254",
    "2852039166",
    "0.0.0.0",
    "0",
    "224.0.0.1",
  ],
  ...["[::]", "[fe80::1]", "[fd00::1]", "[::ffff:a00:1]", "[::a00:1]", "[64:ff9b::a00:1]", "[2002:a00:1::]"],
  ...["intranet", "db.internal", "printer.local."],
];

test.each(loopback)("%s is refused when deployed, and allowed locally", (host) => {
  expect(targetFault(`https://${host}/hook`, deployed)).toContain("public host");
  expect(targetFault(`http://${host}:9000/hook`, local)).toBeUndefined();
});

test.each(internal)("%s is refused, locally too", (host) => {
  for (const config of [deployed, local])
    expect(targetFault(`https://${host}/hook`, config)).toContain("public host");
});

test.each([
  ["http://hooks.example.com/", "Use https"],
  ["https://user:pass@hooks.example.com/", "user name and password"],
  ["https://hooks.example.com@127.0.0.1/", "user name and password"],
  ["https://93.184.215.14/", "host name"],
  ["https://1572394766/", "host name"],
  ["https://[2606:4700::1]/", "host name"],
  ["file:///etc/hosts", "whole URL"],
  ["hooks.example.com/path", "whole URL"],
])("%s is refused", (url, mend) => expect(targetFault(url, local)).toContain(mend));

test.each(["https://hooks.example.com/a?b=c", "https://hooks.example.com:8443/"])("%s is allowed", (url) =>
  expect(targetFault(url, deployed)).toBeUndefined(),
);

// Fails each call that each changing operation makes to D1, KV, the queue and the limiter.
import { describe, expect, test } from "vitest";
import { changesData } from "../../src/http/operation.ts";
import { operations } from "../support/contract.ts";
import { startWorld } from "../support/world.ts";

const { gate, scene } = await startWorld();

/** The first two mail after the answer, which promises nothing. The other two write no audit row that stays. */
const UNPROMISED = ["requestPasswordReset", "mailOrganizations", "deleteOrganization", "reseal"];
const changing = operations.filter(
  (operation) => changesData(operation) && !UNPROMISED.includes(operation.id),
);

const inApi = (...faults) => gate.control("set", { faults });
const auditRows = async (answer) =>
  (await gate.sql("select id from audit_logs where request_id = ?", answer.headers.get("x-request-id")))
    .length;

describe.each(changing.map((operation) => [operation.route, operation]))("%s", (_, operation) => {
  test("is a 503 that changes nothing when D1 fails up to its batch, and is whole when D1 fails after it", async () => {
    const { org, send } = await scene(operation);
    await gate.settle();
    const state = () => gate.snapshot(operation.id === "createOrganization" ? undefined : org.id);
    const before = await state();
    const codes = [];
    for (let skip = 0; ; skip++) {
      // Deferred writes and the lease's renewal are left alone, so that they do not use up the count.
      await inApi({
        on: "d1",
        mode: "fail",
        skip,
        match: "^(?!\\s+update |select json_group_array\\(json_array\\(seq)",
      });
      const answer = await send();
      if (answer.status < 300) {
        expect(await auditRows(answer)).toBe(1);
        break;
      }
      codes.push(answer.code);
      await gate.settle();
      expect([answer.status, await state()], `call ${skip + 1}`).toEqual([503, before]);
    }
    expect(codes).toEqual([...codes.slice(1).fill("storage_unavailable"), "outcome_unknown"]);
  });

  test("is made once when D1's answer is lost and every call to KV, the queue and the limiter fails", async () => {
    const { send } = await scene(operation);
    const others = ["kv", "queue", "limiter"].map((on) => ({ on, mode: "fail" }));
    await inApi({ on: "d1", mode: "lose", match: 'insert into "audit_logs"', times: 1 }, ...others);
    const answer = await send();
    expect(answer.status, answer.text).toBeLessThan(300);
    expect(await auditRows(answer)).toBe(1);
  });
});

import { Validator } from "@seriousme/openapi-schema-validator";
import { expect, test } from "vitest";
import { operations } from "../support/contract.ts";
import { startGate } from "../support/gate.ts";

const gate = await startGate({ vars: { PUBLIC_URL: "https://accounts.example.com" } });
const document = JSON.parse((await gate.anyone.get("/openapi.json")).text);

test("the document is valid OpenAPI 3.1", async () => {
  const validator = new Validator();
  expect(await validator.validate(structuredClone(document))).toEqual({ valid: true });
  expect(validator.version).toBe("3.1");
});

test("docs/openapi.json is current (npm run openapi rewrites it)", async () => {
  await expect(`${JSON.stringify(document, null, 1)}\n`).toMatchFileSnapshot("../../docs/openapi.json");
});

test.each(operations.map((operation) => [operation.route, operation]))(
  "%s has a summary, its scope, valid examples and its errors",
  (_, operation) => {
    const { summary, security, requestBody, responses } =
      document.paths[operation.path][operation.method.toLowerCase()];
    expect(summary).toBeTruthy();
    if (operation.access.includes(":")) expect(security[0]).toEqual({ credential: [operation.access] });
    if (operation.body)
      expect(
        operation.body.safeParse(requestBody.content["application/json"].example ?? null).error,
      ).toBeUndefined();
    if (operation.response) {
      const { data } = responses[operation.status?.[0] ?? 200].content["application/json"].example;
      expect(operation.response.safeParse(operation.paged ? data[0] : data).error).toBeUndefined();
    }
    expect(responses[503].description).toContain("storage_unavailable");
  },
);

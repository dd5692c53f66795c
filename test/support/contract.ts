import { expect } from "vitest";
import { contracts } from "../../src/features/contracts.ts";
import { errors } from "../../src/http/errors.ts";
import { methodAndPath, usualStatus } from "../../src/http/operation.ts";
import { errorsOf } from "../../src/server/operation-errors.ts";

/** The route table. */
export const operations = Object.values(contracts).flatMap((contract) =>
  Object.entries(contract).map(([id, operation]) => ({ id, ...operation, ...methodAndPath(operation) })),
);

function operationAt(method, url) {
  const path = url.split("?")[0];
  return operations.find(
    (operation) =>
      operation.method === method &&
      new RegExp(`^${operation.path.replace(/\{\w+\}/g, "[^/]+")}$`).test(path),
  );
}

/** Every answer in every test passes through here: it has to be one that the route's contract declares. */
export function expectToFitContract(method, url, { status, data, error, text }) {
  const operation = operationAt(method, url);
  const context = `${method} ${url.slice(0, 200)} answered ${status} ${text.slice(0, 300)}`;
  if (status >= 400) {
    expect(errors[error?.code]?.[0], context).toBe(status);
    expect(error.request_id, context).toMatch(/^req_[0-9a-z]{26}$/);
    if (operation && error.code !== "not_configured")
      expect(errorsOf(operation), context).toContain(error.code);
  } else if (operation) {
    expect(operation.status ?? [usualStatus(operation)], context).toContain(status);
    const schema = operation.paged ? operation.response.array() : operation.response;
    // Parsing drops what the schema does not name, so this also catches a field that leaks.
    if (schema && !text.includes("__proto__")) expect(schema.parse(data), context).toEqual(data);
  }
}

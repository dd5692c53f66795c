// Every route, with requests drawn from its OpenAPI schemas, valid and mangled. `send` fails on a 500,
// or on any answer that the contract does not declare.
import fc from "fast-check";
import { expect, test } from "vitest";
import { fromSchema, mangled, pathSegment, rawBody } from "../support/arbitraries.ts";
import { operations } from "../support/contract.ts";
import { startWorld } from "../support/world.ts";

const { gate, scene } = await startWorld();
const document = JSON.parse((await gate.anyone.get("/openapi.json")).text);
const seed = Number(process.env.FUZZ_SEED ?? 20261219);
const numRuns = Number(process.env.FUZZ_RUNS ?? 16);

function requests({ path, method }, { url, body }) {
  const { parameters = [], requestBody } = document.paths[path][method.toLowerCase()];
  const draw = (schema) => fromSchema(schema, document.components.schemas);
  const validAndMangled = (valid) => fc.oneof(valid, valid.chain(mangled));

  const inQuery = parameters.filter((parameter) => parameter.in === "query");
  const query = draw({
    type: "object",
    properties: Object.fromEntries(inQuery.map(({ name, schema }) => [name, schema])),
  });
  const search =
    inQuery.length === 0
      ? fc.constant("")
      : validAndMangled(query).map(
          (values) =>
            `?${new URLSearchParams(Object.entries(values ?? {}).map(([name, value]) => [name, typeof value === "string" ? value : JSON.stringify(value)]))}`,
        );
  const paths = path.includes("{")
    ? fc.oneof(
        { arbitrary: fc.constant(url), weight: 4 },
        pathSegment.map((segment) => path.replace(/\{\w+\}/, segment)),
      )
    : fc.constant(url);

  const json = requestBody?.content["application/json"].schema;
  const bodies =
    json &&
    fc.oneof(
      {
        arbitrary: fc.oneof(validAndMangled(draw(json)), mangled(body)).map((value) => JSON.stringify(value)),
        weight: 8,
      },
      rawBody,
    );
  return fc.record({
    url: fc.tuple(paths, search).map((parts) => parts.join("")),
    body: bodies || fc.constant(undefined),
  });
}

test.each(operations.map((operation) => [operation.route, operation]))("%s", async (_, operation) => {
  const { org, request, send } = await scene(operation);
  const state = () => gate.snapshot(org.id);
  const hasInput = operation.params ?? operation.query ?? operation.body;
  let before = await state();
  for (const drawn of fc.sample(requests(operation, request), { seed, numRuns: hasInput ? numRuns : 1 })) {
    const answer = await send(drawn).catch((error) =>
      expect.fail(`${JSON.stringify(drawn).slice(0, 500)}\n${error.message}`),
    );
    expect(answer.status, JSON.stringify(drawn)).toBeLessThan(500);
    // These act after they have answered.
    if (/^(?:login|completeSso|requestPasswordReset|mailOrganizations)$/.test(operation.id))
      await gate.settle();
    const after = await state();
    const isFailedSignIn =
      answer.code === "invalid_login" || (operation.id === "completeSso" && answer.code === "wrong_code");
    if (answer.status >= 400 && !isFailedSignIn) expect(after, JSON.stringify(drawn)).toEqual(before);
    before = after;
  }
});

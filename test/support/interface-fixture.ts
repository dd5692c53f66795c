// Writes the generated files of test/fixtures/interface-<release>: node test/support/interface-fixture.ts <release>
// The program, the configuration and the variables beside them are written by hand.
import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { getTableName } from "drizzle-orm";
import { tables } from "../../src/features/operator/tables.ts";
import { openApiJson } from "../../src/server/openapi.ts";
import { breakingChanges, errorCodesIn } from "./api-changes.ts";

const release = process.argv[2];
if (!release) throw new Error("Name the release, as in 0.3.");
const folder = `test/fixtures/interface-${release}`;
const write = (file, text) => writeFileSync(`${folder}/${file}`, text, { flag: "wx" });
const mapValues = (object, change) =>
  object && Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));

function bareSchema(schema) {
  if (typeof schema !== "object") return undefined;
  const { $ref, type, required } = schema;
  return {
    $ref,
    type,
    required,
    enum: schema.enum,
    properties: mapValues(schema.properties, bareSchema),
    items: bareSchema(schema.items),
    additionalProperties: bareSchema(schema.additionalProperties),
    allOf: schema.allOf?.map(bareSchema),
    anyOf: schema.anyOf?.map(bareSchema),
    oneOf: schema.oneOf?.map(bareSchema),
  };
}

/** Only what `breakingChanges` reads. Many routes have the same errors, so each is kept once. */
function bareDocument(document) {
  const bareContent = (content) => mapValues(content, ({ schema }) => ({ schema: bareSchema(schema) }));
  const errors = [];
  function bareResponse({ description, content }) {
    const codes = errorCodesIn(description).map((code) => `\`${code}\``);
    const response = { description: codes.join(" "), content: bareContent(content) };
    if (codes.length === 0) return response;
    const text = JSON.stringify(response);
    if (!errors.includes(text)) errors.push(text);
    return { $ref: `#/components/responses/${errors.indexOf(text)}` };
  }
  const paths = mapValues(document.paths, (methods) =>
    mapValues(methods, ({ operationId, security, parameters, requestBody, responses }) => ({
      operationId,
      security,
      parameters: parameters?.map(({ in: place, name, required, schema }) => ({
        in: place,
        name,
        required: required || undefined,
        schema: bareSchema(schema),
      })),
      requestBody: requestBody && {
        required: requestBody.required,
        content: bareContent(requestBody.content),
      },
      responses: mapValues(responses, bareResponse),
    })),
  );
  const responses = { ...errors.map((text) => JSON.parse(text)) };
  return { paths, components: { schemas: mapValues(document.components.schemas, bareSchema), responses } };
}

const whole = JSON.parse(openApiJson("https://accounts.example.com"));
const bare = bareDocument(whole);
const lost = [...breakingChanges(whole, bare), ...breakingChanges(bare, whole)];
if (lost.length > 0) throw new Error(`The copy differs from the document:\n${lost.join("\n")}`);

mkdirSync(folder, { recursive: true });
// A line for each path.
write("openapi.json", `${JSON.stringify(bare).replace(/"\/[^"]*":\{|"components":/g, "\n$&")}\n`);
write("help.txt", execFileSync(process.execPath, ["src/cli/main.ts", "help"]));
const columns = tables.flatMap((entry) =>
  entry.export.columns ? [[getTableName(entry.table), entry.export.columns]] : [],
);
write("export.json", `${JSON.stringify(Object.fromEntries(columns))}\n`);

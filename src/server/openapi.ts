import { OpenAPIHono, type RouteConfig, z } from "@hono/zod-openapi";
import { catalog, defaultKeyPrefix, documentedKeyHeader, isAdopted } from "../catalog.ts";
import { contracts } from "../features/contracts.ts";
import { errors } from "../http/errors.ts";
import { id, shown } from "../http/fields.ts";
import { type Contract, methodAndPath, type Operation, usualStatus } from "../http/operation.ts";
import { exampleOf, type JsonSchema } from "./examples.ts";
import { errorsOf } from "./operation-errors.ts";
import { inOwnWords } from "./own-words.ts";

const Failure = z
  .object({
    error: z.object({
      code: shown("invalid_value"),
      message: z.string(),
      request_id: id("req"),
      details: z
        .array(
          z.object({
            field: z.string(),
            message: z.string(),
            reason: z.string().optional(),
            credentials: z
              .array(
                z.object({ type: z.literal("public-key"), id: z.string(), transports: z.array(z.string()) }),
              )
              .optional(),
            choices: z.array(z.object({ name: z.string(), slug: z.string() })).optional(),
          }),
        )
        .optional(),
    }),
  })
  .meta({ id: "Error" });

const bearer = { type: "http", scheme: "bearer" } as const;

const keyHeader = documentedKeyHeader(catalog);

const customerSchemes = {
  credential: { ...bearer, description: "An API key or a sign-in token." },
  ...(keyHeader && { apiKeyHeader: { type: "apiKey", in: "header", name: keyHeader } as const }),
};

const allSchemes = {
  ...customerSchemes,
  service: { ...bearer, description: "The deployment's SERVICE_TOKEN." },
  operator: { ...bearer, description: "The deployment's OPERATOR_TOKEN." },
};

/** An adopter's customers are shown only the routes that they can call. */
type Reader = "adopter" | "customer";

const cached = new Map<string, string>();

/** Built at the first request for it, which keeps the work out of start-up. */
export function openApiJson(
  server: string,
  { reader = "adopter", keyPrefix = defaultKeyPrefix(catalog) }: { reader?: Reader; keyPrefix?: string } = {},
): string {
  const name = [server, reader, keyPrefix].join(" ");
  let json = cached.get(name);
  if (!json) {
    json = JSON.stringify(
      isAdopted(catalog)
        ? inOwnWords(openApiDocument(server, reader), { keyPrefix, forCustomers: reader === "customer" })
        : openApiDocument(server, "adopter"),
    );
    cached.set(name, json);
  }
  return json;
}

function operationsFor(reader: Reader): { tag: string; operationId: string; operation: Operation }[] {
  const all = Object.entries<Contract>(contracts).flatMap(([tag, contract]) =>
    Object.entries(contract).map(([operationId, operation]) => ({ tag, operationId, operation })),
  );
  if (reader === "adopter") return all;
  return all
    .filter(({ operation }) => operation.access !== "operator" && operation.access !== "service")
    .map((entry) => ({ ...entry, operation: { ...entry.operation, orService: undefined } }));
}

function openApiDocument(server: string, reader: Reader): object {
  const operations = operationsFor(reader);
  const generator = new OpenAPIHono();
  for (const [name, scheme] of Object.entries(reader === "adopter" ? allSchemes : customerSchemes)) {
    generator.openAPIRegistry.registerComponent("securitySchemes", name, scheme);
  }
  for (const { tag, operationId, operation } of operations) {
    generator.openAPIRegistry.registerPath({ ...describe(operation), operationId, tags: [tag] });
  }
  const document = generator.getOpenAPI31Document({
    openapi: "3.1.0",
    info: {
      title: `${catalog.product_name} API`,
      version: "1",
      description:
        "Accounts, access and settings. Updates are partial: an omitted field keeps its value, and null clears it.",
    },
    servers: [{ url: server }],
    tags: [...new Set(operations.map(({ tag }) => tag))].map((name) => ({ name })),
  });

  const schemas = (document.components?.schemas ?? {}) as Record<string, JsonSchema>;
  for (const described of Object.values(document.paths ?? {}).flatMap((path) => Object.values(path))) {
    for (const status of [200, 201, 202]) {
      const media = described.responses[status]?.content?.["application/json"];
      if (media) media.example = exampleOf(media.schema, schemas);
    }
  }
  return document;
}

function describe(operation: Operation): RouteConfig {
  const { summary, description, params, query, headers, body, example } = operation;
  const { method, path } = methodAndPath(operation);
  const text = operation.acceptsText && {
    "text/plain": { schema: z.string(), example: "cidr,label\n192.0.2.0/24,VPN\n" },
  };
  return {
    method: method.toLowerCase() as RouteConfig["method"],
    path,
    summary,
    description,
    security: securityOf(operation),
    request: {
      params,
      query,
      headers,
      body: body && {
        required: !operation.bodyOptional,
        content: { "application/json": { schema: body, example }, ...text },
      },
    },
    responses: { ...successesOf(operation), ...failuresOf(operation) },
  };
}

function securityOf({ access, orService }: Operation): RouteConfig["security"] {
  if (access === "public") return [];
  if (access === "operator" || access === "service") return [{ [access]: [] }];
  const scopes = access === "credential" ? [] : [access];
  return [
    { credential: scopes },
    ...(keyHeader ? [{ apiKeyHeader: scopes }] : []),
    ...(orService ? [{ service: [] }] : []),
  ];
}

function successesOf(operation: Operation): RouteConfig["responses"] {
  const { response, paged, produces = [] } = operation;
  const counted = operation.query?.shape.total && {
    total: z.int().optional(),
    total_is_partial: z
      .boolean()
      .optional()
      .meta({ description: "A log has older entries, which were not counted.", example: false }),
  };
  const meta = z.object({ next_cursor: z.string().nullable().meta({ example: null }), ...counted });
  const json = response && z.object(paged ? { data: z.array(response), meta } : { data: response });
  const media = json
    ? [["application/json", { schema: json }]]
    : produces.map((type) => [type, { schema: z.string() }]);
  const success = { description: "Success", ...(media.length > 0 && { content: Object.fromEntries(media) }) };
  return Object.fromEntries(
    (operation.status ?? [usualStatus(operation)]).map((status) => [status, success]),
  );
}

function failuresOf(operation: Operation): RouteConfig["responses"] {
  const byStatus = Map.groupBy(errorsOf(operation), (code) => errors[code][0]);
  return Object.fromEntries(
    [...byStatus].map(([status, codes]) => [
      status,
      {
        description: codes.map((code) => `\`${code}\``).join(", "),
        content: { "application/json": { schema: Failure } },
      },
    ]),
  );
}

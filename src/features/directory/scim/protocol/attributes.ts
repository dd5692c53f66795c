// The attributes of RFC 7643 that are kept. Reading, filtering, patching and /Schemas all go by these tables.

export interface Attribute {
  name: string;
  type: "string" | "boolean" | "dateTime" | "reference" | "binary" | "complex";
  multiValued?: boolean;
  required?: boolean;
  caseExact?: boolean;
  mutability?: "readOnly" | "immutable";
  uniqueness?: "server";
  referenceTypes?: string[];
  subAttributes?: Attribute[];
}

export interface Schema {
  id: string;
  name: string;
  attributes: Attribute[];
}

export interface ResourceType {
  name: "User" | "Group";
  schema: Schema;
  extensions: Schema[];
  /** Everything at the top of a resource. An extension is a complex attribute that is named by its URN. */
  attributes: Attribute[];
}

const text = (name: string, more?: Partial<Attribute>): Attribute => ({ name, type: "string", ...more });
const texts = (names: string) => names.split(" ").map((name) => text(name));
const link = (name: string, to: string, more?: Partial<Attribute>) =>
  text(name, { type: "reference", referenceTypes: [to], caseExact: true, ...more });
const complex = (name: string, subAttributes: Attribute[], more?: Partial<Attribute>) =>
  text(name, { type: "complex", subAttributes, ...more });
const primary = text("primary", { type: "boolean" });
const list = (name: string, value = text("value")) =>
  complex(name, [value, ...texts("display type"), primary], { multiValued: true });
const readOnly = { mutability: "readOnly" } as const;
const unique = { required: true, uniqueness: "server" } as const;

const common = [
  text("id", { ...readOnly, caseExact: true }),
  text("externalId", { caseExact: true }),
  complex(
    "meta",
    [
      text("created", { type: "dateTime" }),
      text("lastModified", { type: "dateTime" }),
      ...texts("resourceType location"),
    ],
    readOnly,
  ),
];

function resourceType(
  name: ResourceType["name"],
  attributes: Attribute[],
  extensions: Schema[] = [],
): ResourceType {
  return {
    name,
    schema: { id: `urn:ietf:params:scim:schemas:core:2.0:${name}`, name, attributes },
    extensions,
    attributes: [
      ...common,
      ...attributes,
      ...extensions.map((schema) => complex(schema.id, schema.attributes)),
    ],
  };
}

export const userType: ResourceType = resourceType(
  "User",
  [
    text("userName", unique),
    complex("name", texts("formatted familyName givenName middleName honorificPrefix honorificSuffix")),
    ...texts("displayName nickName title userType preferredLanguage locale timezone"),
    link("profileUrl", "external"),
    text("active", { type: "boolean" }),
    ...["emails", "phoneNumbers", "ims", "entitlements", "roles"].map((name) => list(name)),
    list("photos", link("value", "external")),
    list("x509Certificates", text("value", { type: "binary", caseExact: true })),
    complex(
      "addresses",
      [...texts("formatted streetAddress locality region postalCode country type"), primary],
      { multiValued: true },
    ),
    complex("groups", [text("value", readOnly), link("$ref", "Group", readOnly), text("display", readOnly)], {
      multiValued: true,
      ...readOnly,
    }),
  ],
  [
    {
      id: "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User",
      name: "EnterpriseUser",
      attributes: [
        ...texts("employeeNumber costCenter organization division department"),
        complex("manager", [text("value"), link("$ref", "User"), text("displayName")]),
      ],
    },
  ],
);

export const groupType: ResourceType = resourceType("Group", [
  text("displayName", unique),
  complex(
    "members",
    [
      text("value", { caseExact: true, mutability: "immutable" }),
      link("$ref", "User", { mutability: "immutable" }),
      text("type", readOnly),
      text("display", readOnly),
    ],
    { multiValued: true },
  ),
]);

export function attributeNamed(attributes: Attribute[] | undefined, name: string): Attribute | undefined {
  const wanted = name.toLowerCase();
  return attributes?.find((attribute) => attribute.name.toLowerCase() === wanted);
}

/** The attributes that a dotted path leads through, or undefined if it names none. */
export function chainTo(
  within: Pick<ResourceType, "attributes"> & Partial<ResourceType>,
  path: string,
): Attribute[] | undefined {
  const lower = path.toLowerCase();
  const isUnder = ({ id }: Schema) =>
    `${lower}:`.startsWith(`${id.toLowerCase()}:`) || lower.startsWith(`${id.toLowerCase()}.`);
  const schema = [within.schema, ...(within.extensions ?? [])].find(
    (candidate) => candidate && isUnder(candidate),
  );
  const rest = schema ? lower.slice(schema.id.length + 1) : lower;
  // Entra leaves the URN off `manager`.
  const isBare = !schema && !attributeNamed(within.attributes, rest.split(".", 1)[0] ?? "");
  const extension = isBare ? within.extensions?.[0] : schema !== within.schema && schema;
  const names = [...(extension ? [extension.id] : []), ...(rest || !schema ? rest.split(".", 4) : [])];

  const chain: Attribute[] = [];
  for (const name of names) {
    const next = attributeNamed(chain.length > 0 ? chain.at(-1)?.subAttributes : within.attributes, name);
    if (!next) return undefined;
    chain.push(next);
  }
  return chain.length > 0 ? chain : undefined;
}

import { type Attribute, groupType, userType } from "./attributes.ts";
import { LARGEST_PAGE } from "./messages.ts";
import type { Resource } from "./values.ts";

const types = [userType, groupType];

function described(resourceType: string, location: string, content: Resource): Resource {
  return {
    schemas: [`urn:ietf:params:scim:schemas:core:2.0:${resourceType}`],
    ...content,
    meta: { resourceType, location },
  };
}

export function serviceProviderConfig(base: string): Resource {
  const no = { supported: false };
  return described("ServiceProviderConfig", `${base}/ServiceProviderConfig`, {
    patch: { supported: true },
    filter: { supported: true, maxResults: LARGEST_PAGE },
    bulk: { ...no, maxOperations: 0, maxPayloadSize: 0 },
    changePassword: no,
    sort: no,
    etag: no,
    authenticationSchemes: [
      {
        type: "oauthbearertoken",
        name: "Bearer token",
        description: "A service key with the scope scim:write",
        primary: true,
      },
    ],
  });
}

export function resourceTypes(base: string): Resource[] {
  return types.map(({ name, schema, extensions }) =>
    described("ResourceType", `${base}/ResourceTypes/${name}`, {
      id: name,
      name,
      description: name,
      endpoint: `/${name}s`,
      schema: schema.id,
      schemaExtensions: extensions.map(({ id }) => ({ schema: id, required: false })),
    }),
  );
}

export function schemas(base: string): Resource[] {
  return types
    .flatMap(({ schema, extensions }) => [schema, ...extensions])
    .map(({ id, name, attributes }) =>
      described("Schema", `${base}/Schemas/${id}`, {
        id,
        name,
        description: name,
        attributes: attributes.map(inFull),
      }),
    );
}

function inFull({ subAttributes, ...attribute }: Attribute): Resource {
  return {
    description: attribute.name,
    multiValued: false,
    required: false,
    caseExact: false,
    mutability: "readWrite",
    returned: "default",
    uniqueness: "none",
    ...attribute,
    subAttributes: subAttributes?.map(inFull),
  };
}

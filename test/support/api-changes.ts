// Compares two OpenAPI documents from the side of a program that was written against the older one.

export const errorCodesIn = (description) => [...description.matchAll(/`(\w+)`/g)].map(([, code]) => code);

/** What the program can rely on (`offers`), and what it has to do (`demands`), each as a line of text. */
function termsOf(document) {
  const [offers, demands] = [new Set(), new Map()];
  function resolve(given) {
    if (!given.$ref) return given;
    const [kind, name] = given.$ref.split("/").slice(-2);
    return resolve(document.components[kind][name]);
  }

  function walk(given, at, side) {
    const schema = resolve(given);
    offers.add(at);
    for (const type of [schema.type ?? []].flat()) {
      // An input may take more types than before, and an answer may have fewer.
      if (side === "input") offers.add(`${at} takes ${type}`);
      else demands.set(`${at} may be ${type}`, at);
    }
    for (const value of schema.enum ?? []) offers.add(`${at} = ${value}`);
    for (const name of schema.required ?? []) {
      if (side === "input") demands.set(`${at}.${name} is required`, at);
      else offers.add(`${at}.${name} is always there`);
    }
    for (const [name, field] of Object.entries(schema.properties ?? {})) walk(field, `${at}.${name}`, side);
    for (const inner of [schema.items, schema.additionalProperties]) {
      if (typeof inner === "object") walk(inner, `${at}[]`, side);
    }
    for (const part of [...(schema.allOf ?? []), ...(schema.anyOf ?? []), ...(schema.oneOf ?? [])]) {
      const kind = schema.oneOf && resolve(part).properties?.type?.enum;
      walk(part, kind ? `${at}(${kind})` : at, side);
    }
  }

  for (const [path, methods] of Object.entries(document.paths)) {
    for (const [method, operation] of Object.entries(methods)) {
      const route = `${method.toUpperCase()} ${path}`;
      const { operationId, security, parameters = [], requestBody, responses } = operation;
      offers.add(route).add(`${route} is named ${operationId}`);
      for (const way of security.length > 0 ? security : ["anyone"]) {
        // Asking for no scope lets in everyone whom a scope did.
        const [[scheme, scopes] = []] = way === "anyone" ? [[way, []]] : Object.entries(way);
        offers.add(`${route} admits ${scheme}`);
        for (const scope of scopes) demands.set(`${route} needs ${scope}`, route);
      }
      for (const { in: place, name, required, schema } of parameters) {
        walk(schema, `${route} ${place} ${name}`, "input");
        if (required) demands.set(`${route} ${place} ${name} is required`, route);
      }
      if (requestBody?.required) demands.set(`${route} body is required`, route);
      for (const [type, { schema }] of Object.entries(requestBody?.content ?? {}))
        walk(schema, `${route} ${type} body`, "input");
      for (const [status, response] of Object.entries(responses)) {
        const { description, content = {} } = resolve(response);
        offers.add(`${route} ${status}`);
        for (const code of errorCodesIn(description)) offers.add(`${route} ${status} ${code}`);
        for (const [type, { schema }] of Object.entries(content))
          walk(schema, `${route} ${status} ${type} answer`, "answer");
      }
    }
  }
  return { offers, demands };
}

/** A new demand counts only on something that the older document had. */
export function breakingChanges(older, newer) {
  const [before, after] = [termsOf(older), termsOf(newer)];
  return [
    ...[...before.offers.difference(after.offers)].map((offer) => `gone: ${offer}`),
    ...[...after.demands]
      .filter(([demand, on]) => before.offers.has(on) && !before.demands.has(demand))
      .map(([demand]) => `new: ${demand}`),
  ];
}

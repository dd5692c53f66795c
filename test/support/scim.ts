export const ENTERPRISE = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User";
const PATCH = "urn:ietf:params:scim:api:messages:2.0:PatchOp";

/** A directory with a service key of this organization. */
export async function directoryOf(gate, org) {
  const { secret } = await org.ok("POST /api/organization/api-keys", {
    name: "Directory",
    scopes: ["scim:write"],
  });
  async function send(method, path, sent, token = secret) {
    const headers = { "content-type": "application/scim+json; charset=utf-8" };
    const answer = await gate.as(token).call(method, `/scim/v2${path}`, sent, { headers });
    return {
      status: answer.status,
      headers: answer.headers,
      body: answer.text ? JSON.parse(answer.text) : undefined,
    };
  }
  async function create(path, sent) {
    const { status, body } = await send("POST", path, sent);
    if (status !== 201) throw new Error(JSON.stringify(body));
    return body;
  }
  return {
    send,
    get: async (path, query = {}) => (await send("GET", `${path}?${new URLSearchParams(query)}`)).body,
    patch: (path, ...Operations) => send("PATCH", path, { schemas: [PATCH], Operations }),
    user: (userName, more) => create("/Users", { userName, ...more }),
    group: (displayName, ...members) =>
      create("/Groups", { displayName, members: members.map((value) => ({ value })) }),
  };
}

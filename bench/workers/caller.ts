// A product's Worker, which asks over the service binding that the host names.
export default {
  async fetch({ headers }, env) {
    const question = {
      token: headers.get("authorization").slice(7),
      ip: headers.get("cf-connecting-ip"),
      scopes: ["pipelines:run"],
    };
    const { data } = await env[headers.get("host")].verify(question);
    return new Response(null, { status: data.valid ? 200 : 401 });
  },
};

import type { Output } from "../../../client/index.ts";

export type Connection = NonNullable<Output<"GET /api/settings/sso">>;

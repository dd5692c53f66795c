import type { Tenant } from "../../../core/actor.ts";
import type { Context } from "../../../runtime/context.ts";
import type { ResourceType } from "./protocol/attributes.ts";
import type { Query, Results } from "./protocol/messages.ts";
import type { Edit } from "./protocol/patch.ts";
import type { Resource, Selection } from "./protocol/values.ts";

/** What stands behind /Users or /Groups. */
export interface Store {
  type: ResourceType;
  list(ctx: Tenant, query: Query): Promise<Results>;
  read(ctx: Tenant, id: string, selection: Selection): Promise<Resource>;
  /** Returns the id. */
  create(ctx: Tenant, resource: Resource): Promise<string>;
  replace(ctx: Tenant, id: string, resource: Resource): Promise<void>;
  patch(ctx: Tenant, id: string, edits: Edit[]): Promise<void>;
  remove(ctx: Tenant, id: string): Promise<void>;
}

export function baseUrl(ctx: Context): string {
  return `${ctx.config.publicUrl}/scim/v2`;
}

export function urlOf(ctx: Context, { name }: ResourceType, id: string): string {
  return `${baseUrl(ctx)}/${name}s/${id}`;
}

export function metaOf(
  ctx: Context,
  type: ResourceType,
  row: { id: string; created_at: number; updated_at: number },
): Resource {
  return {
    resourceType: type.name,
    created: new Date(row.created_at).toISOString(),
    lastModified: new Date(row.updated_at).toISOString(),
    location: urlOf(ctx, type, row.id),
  };
}

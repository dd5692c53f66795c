import { eq } from "drizzle-orm";
import { commit } from "../../../core/commit.ts";
import { atMostRows } from "../../../core/guards.ts";
import type { Authorized, Call } from "../../../core/route.ts";
import { seal } from "../../../crypto/seal.ts";
import { Guard } from "../../../db/batch.ts";
import { slackWorkspaces } from "../../../db/schema.ts";
import { owned, some } from "../../../db/sql.ts";
import { botTokenOwner } from "../../../delivery/providers/slack.ts";
import { notFound } from "../../../http/errors.ts";
import { limits } from "../../../runtime/limits.ts";
import { iso } from "../../../runtime/time.ts";
import type { channelContract } from "./contract.ts";

interface Workspace {
  workspace: string;
  updated_at: string;
}

export async function listSlackWorkspaces(call: Authorized): Promise<Workspace[]> {
  const rows = await call.db.select().from(slackWorkspaces).where(owned(call, slackWorkspaces));
  return rows.map((row) => ({ workspace: row.workspace, updated_at: iso(row.updated_at) }));
}

export async function connectSlackWorkspace(
  call: Call<typeof channelContract.connectSlackWorkspace>,
): Promise<Workspace> {
  const { workspace } = call.params;
  const bot_token = await seal(
    call.config.keyring,
    botTokenOwner(call.organizationId, workspace),
    call.body.bot_token,
  );
  const set = { bot_token, updated_at: call.now };
  await commit(call, {
    action: "slack_workspace.connected",
    target: workspace,
    steps: [
      call.db
        .insert(slackWorkspaces)
        .values({ organization_id: call.organizationId, workspace, ...set })
        .onConflictDoUpdate({ target: [slackWorkspaces.organization_id, slackWorkspaces.workspace], set }),
      atMostRows(slackWorkspaces, owned(call, slackWorkspaces), limits.slackWorkspaces, "Slack workspaces"),
    ],
  });
  return { workspace, updated_at: iso(call.now) };
}

export function removeSlackWorkspace(call: Call<typeof channelContract.removeSlackWorkspace>): Promise<void> {
  const row = owned(call, slackWorkspaces, eq(slackWorkspaces.workspace, call.params.workspace));
  return commit(call, {
    action: "slack_workspace.removed",
    target: call.params.workspace,
    steps: [
      new Guard(some(slackWorkspaces, row), () => notFound("Slack workspace")),
      call.db.delete(slackWorkspaces).where(row),
    ],
  });
}

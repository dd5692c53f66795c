import { eq, sql } from "drizzle-orm";
import type { z } from "zod";
import { read } from "../../db/batch.ts";
import type { StoredEvent } from "../../db/schema.ts";
import { organizations, rules } from "../../db/schema.ts";
import { among, owned } from "../../db/sql.ts";
import type { Scoped } from "../../runtime/context.ts";
import { writtenTime } from "../../runtime/time.ts";
import type { Letter } from "../letter.ts";
import { sendMail } from "../mail.ts";
import type { Allowance } from "../mail-allowance.ts";
import { TEST_EVENT } from "../outbox.ts";
import type { Provider } from "../provider.ts";
import { emailSettings } from "../settings.ts";
import { unsubscribeLinks } from "../subscription.ts";
import { factsOf, looksOf } from "../text.ts";

const RULES_NAMED = 3;

export const email: Provider<z.output<typeof emailSettings>> = {
  schema: emailSettings,
  show: (settings) => settings,

  async send(ctx, { id, channelId, event, settings, reached }) {
    if (settings.recipients.length === 0)
      return { result: "failed", error: "Every recipient has unsubscribed." };
    const badge = looksOf(event);
    const { organization, zone, rules: names } = await readOrigin(ctx, event, channelId);
    const letter = {
      subject: `[${badge.label}] ${event.title}`,
      badge,
      heading: event.title,
      text: event.body ?? "",
      facts: [
        ["Organization", organization],
        ["Time", writtenTime(event.created_at, zone)],
        ...factsOf(event.data),
      ] satisfies Letter["facts"],
      action: event.url ? { label: "View details", url: event.url } : undefined,
      footer: `${reasonFor(event, organization, names)} Event ${event.event}, delivery ${id}.`,
      manage: `${ctx.config.publicUrl}/#${names[0] ? `/rules?${new URLSearchParams({ q: names[0] })}` : "/channels"}`,
    };
    const mails = settings.recipients
      .filter((to) => !reached.includes(to))
      .map(async (to) => {
        const links = await unsubscribeLinks(ctx, {
          organizationId: ctx.organizationId,
          channelId,
          email: to,
        });
        return {
          to,
          letter: { ...letter, unsubscribe: links.page },
          headers: {
            "List-Unsubscribe": `<${links.oneClick}>`,
            "List-Unsubscribe-Post": "List-Unsubscribe=One-Click",
          },
        };
      });
    const outcome = await sendMail(ctx, allowanceFor(event), await Promise.all(mails));
    return { ...outcome, reached: [...reached, ...(outcome.reached ?? [])] };
  },
};

/** The rules are those that sent it, and still name this channel. */
async function readOrigin(ctx: Scoped, event: StoredEvent, channelId: string) {
  const senders = (event.rules ?? []).filter(({ outcome }) => outcome === "sent" || outcome === "deferred");
  const [[organization], naming] = await read(
    ctx,
    ctx.db
      .select({ name: organizations.name, zone: organizations.default_timezone })
      .from(organizations)
      .where(eq(organizations.id, ctx.organizationId)),
    ctx.db
      .select({ name: rules.name })
      .from(rules)
      .where(
        owned(
          ctx,
          rules,
          among(
            sql`rules.id`,
            senders.map(({ id }) => id),
          ),
          sql`instr(${rules.channel_ids}, ${channelId})`,
        ),
      )
      .limit(RULES_NAMED),
  );
  const names = naming.length === 0 && senders.length === 1 ? senders : naming;
  return {
    organization: organization?.name ?? "",
    zone: organization?.zone ?? "UTC",
    rules: names.map(({ name }) => name),
  };
}

function reasonFor(event: StoredEvent, organization: string, names: string[]): string {
  if (names.length === 0)
    return `${event.event === TEST_EVENT ? "This is a test of" : "You are a recipient of"} a notification channel of ${organization}.`;
  const quoted = new Intl.ListFormat("en").format(names.map((name) => `"${name}"`));
  return `You get this from ${organization} because of the ${names.length > 1 ? "rules" : "rule"} ${quoted}.`;
}

function allowanceFor({ event, severity }: StoredEvent): Allowance {
  if (!event.startsWith("security.")) return "alert";
  if (event === "security.break_glass") return "break-glass";
  return severity === "high" ? "grave security" : "security";
}

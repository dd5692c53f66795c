import type { ChannelType } from "../../db/values.ts";
import type { Provider } from "../provider.ts";
import { email } from "./email.ts";
import { pagerduty } from "./pagerduty.ts";
import { slack } from "./slack.ts";
import { teams } from "./teams.ts";
import { webhook } from "./webhook.ts";

export const providers: Record<ChannelType, Provider> = { email, slack, teams, pagerduty, webhook };

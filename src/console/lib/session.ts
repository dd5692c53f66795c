import { type Context, createContext } from "preact";
import { useContext } from "preact/hooks";
import type { Output } from "../../client/index.ts";

export type Catalog = Output<"GET /api/catalog">;
export type Caller = Output<"GET /api/auth/me">;

export interface Session extends Omit<Caller, "user"> {
  user: Pick<NonNullable<Caller["user"]>, "id" | "email" | "display_name" | "locale" | "timezone">;
  catalog: Catalog;
  can(scope: string): boolean;
  refresh(): Promise<void>;
}

export const SessionContext: Context<Session> = createContext({} as Session);

export function useSession(): Session {
  return useContext(SessionContext);
}

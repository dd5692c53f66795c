import { CLAIM } from "../schedule.ts";

const TURNS_PER_CHANNEL = 32;

const open = new Set<{ channelId: string; since: number }>();

/**
 * Caps the requests that this isolate has open to one channel, so that a receiver that hangs
 * is not flooded and ties up little. Returns the function that ends the turn, or nothing if all are taken.
 */
export function takeTurn(channelId: string, now: number): (() => void) | undefined {
  let taken = 0;
  for (const turn of open) {
    // An invocation that the runtime cancelled never ends its turn.
    if (turn.since < now - CLAIM) open.delete(turn);
    else if (turn.channelId === channelId) taken++;
  }
  if (taken >= TURNS_PER_CHANNEL) return undefined;
  const turn = { channelId, since: now };
  open.add(turn);
  return () => open.delete(turn);
}

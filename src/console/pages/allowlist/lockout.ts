import { hasCode } from "../../lib/api.ts";
import { NeedsConfirmation } from "../../ui/form.tsx";
/** Tries a change without force, and stops at a warning if it would shut the member out. */
export async function guarded(
  ip: string | null,
  change: (options: { force: boolean }) => Promise<unknown>,
): Promise<unknown> {
  try {
    return await change({ force: false });
  } catch (error) {
    if (!hasCode(error, "would_lock_out")) throw error;
    const warning = `This would lock you out: your address, ${ip}, would not be on the list. Add it first, unless you can get in from another.`;
    throw new NeedsConfirmation("Lock me out", warning, () => change({ force: true }));
  }
}

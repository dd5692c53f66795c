// Cuts the customers into calls of the size that the route takes.

import { ADMIN_ROLE } from "../../access/scopes.ts";
import { importLimits } from "../../features/operator/import/contract.ts";
import type { Customer, Holder } from "./customers.ts";

export interface Batch extends Holder {
  customer: Customer;
}

export function sizeOf({ members, api_keys }: Holder): number {
  return members.length + api_keys.length;
}

/** Admins go first, so that an organization has one from its first batch on, wherever the import stops. */
export function callsFor(customers: Customer[]): Batch[][] {
  const calls: Batch[][] = [];
  let call: Batch[] = [];
  let room = 0;
  const rank = ({ members }: Holder) => (members[0]?.fields.roles?.includes(ADMIN_ROLE) ? 0 : 1);

  for (const customer of customers) {
    const holders = [...customer.holders.values()].sort((a, b) => rank(a) - rank(b));
    const size = holders.reduce((sum, holder) => sum + sizeOf(holder), 0);
    // An organization that fits in one call is written whole.
    if (size > room || call.length === importLimits.batches) room = 0;
    let batch: Batch | undefined;
    for (const holder of holders.length > 0 ? holders : [{ members: [], api_keys: [] }]) {
      if (room === 0 || sizeOf(holder) > room) {
        [call, room, batch] = [[], importLimits.records, undefined];
        calls.push(call);
      }
      if (!batch) {
        batch = { customer, members: [], api_keys: [] };
        call.push(batch);
      }
      batch.members.push(...holder.members);
      batch.api_keys.push(...holder.api_keys);
      room -= sizeOf(holder);
    }
  }
  return calls;
}

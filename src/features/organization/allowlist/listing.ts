import { type Range, Unreadable } from "../../../access/address.ts";
import { ApiError, type FieldError, fieldErrors } from "../../../http/errors.ts";
import { check } from "../../../http/validate.ts";
import { limits } from "../../../runtime/limits.ts";
import { label, MOST_IMPORTED } from "./contract.ts";

export interface Wanted {
  cidr: Range;
  label?: string | null;
}

export interface Labelled {
  ranges: Range[];
  label?: string | null;
}

export function tooManyEntries(): ApiError {
  return new ApiError(
    "limit_reached",
    `The limit is ${limits.allowlistEntries} allowlist entries. Merge some ranges.`,
  );
}

/** Gathers the entries of an import, and each place at fault. */
export class Listing {
  private readonly entries: Wanted[] = [];
  private readonly faults: FieldError[] = [];

  /** How many entries and faults there are so far. */
  get size(): number {
    return this.entries.length + this.faults.length;
  }

  /** Adds what `read` finds at a place, such as a line. Returns false if it finds neither a range nor a fault. */
  add(place: string, read: () => Labelled): boolean {
    try {
      const found = read();
      if (found.ranges.length === 0) return false;
      const { data, error } = check(label, found.label);
      if (error) throw new Unreadable(`The label: ${error.issues[0]?.message}`);
      for (const cidr of found.ranges) this.entries.push({ cidr, label: data });
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
      this.refuse(place, error.message);
    }
    if (this.entries.length > MOST_IMPORTED) throw tooManyEntries();
    return true;
  }

  refuse(place: string, message: string): void {
    this.faults.push({ field: place.slice(0, 200), message });
    if (this.faults.length > MOST_IMPORTED) throw fieldErrors(this.faults);
  }

  /** Throws a 422 that lists the faults, if there are any. */
  whole(): Wanted[] {
    if (this.faults.length > 0) throw fieldErrors(this.faults);
    return this.entries;
  }
}

// This isolate's copy of the end of `access_changes`, the log that D1's triggers keep. It does no I/O.

/** An entry of the log. After a restore a number is used again, and then has another stamp. */
export interface Position {
  seq: number;
  stamp: number;
}

/** `subject` is the end of the id or hash that changed. */
export type Entry = [seq: number, stamp: number, subject: string];

/** How many entries D1 keeps, and an isolate holds at most. */
export const LOG_LENGTH: number = 120_000;
const SUBJECT_LENGTH = 10;

/** Holds the entries from `first` to `last`, without a gap. */
export class ChangeLog {
  first = 1;
  last = 0;
  private readonly stamps = new Int32Array(LOG_LENGTH);
  private readonly subjects = new Int32Array(LOG_LENGTH);
  /** For each subject, the last entry that names it. */
  private readonly latest = new Map<number, number>();

  has({ seq, stamp }: Position): boolean {
    return seq >= this.first && seq <= this.last && this.stamps[seq % LOG_LENGTH] === stamp;
  }

  /** Whether a record that was read at this position is still what D1 holds. If so, it moves up to the end. */
  vouchesFor(record: Position, subjectsOf: () => (string | undefined)[]): boolean {
    if (!this.has(record)) return false;
    if (record.seq === this.last) return true;
    if (subjectsOf().some((id) => id && (this.latest.get(codeOf(id)) ?? 0) > record.seq)) return false;
    record.seq = this.last;
    record.stamp = this.stamps[this.last % LOG_LENGTH] ?? 0;
    return true;
  }

  /** Takes the newest entries of D1's log. What is held stays only as far as they show it to be the same history. */
  catchUp(entries: Entry[]): void {
    const run = lastRunOf(entries);
    const shared = run.findLastIndex(([seq, stamp]) => this.has({ seq, stamp }));
    if (shared < 0) this.startAt(run[0]?.[0] ?? 1);
    else this.cutAfter(run[shared]?.[0] ?? 0);
    for (const entry of run.slice(shared + 1)) {
      if (this.last - this.first + 1 === LOG_LENGTH) this.dropFirst();
      this.hold(entry);
      this.last++;
    }
  }

  /** Takes older entries, if they end at one that is held. */
  reachBack(entries: Entry[]): void {
    const run = lastRunOf(entries);
    const [seq = 0, stamp = 0] = run.at(-1) ?? [];
    if (!this.has({ seq, stamp })) return;
    for (const entry of run.toReversed()) {
      if (entry[0] >= this.first || this.last - entry[0] >= LOG_LENGTH) continue;
      this.hold(entry);
      this.first--;
    }
  }

  private hold([seq, stamp, subject]: Entry): void {
    const code = codeOf(subject);
    this.stamps[seq % LOG_LENGTH] = stamp;
    this.subjects[seq % LOG_LENGTH] = code;
    this.latest.set(code, Math.max(seq, this.latest.get(code) ?? 0));
  }

  private dropFirst(): void {
    const code = this.subjects[this.first % LOG_LENGTH] ?? 0;
    if (this.latest.get(code) === this.first) this.latest.delete(code);
    this.first++;
  }

  /** An entry that goes may hide an earlier one with its subject, so that subject counts as named at the cut. */
  private cutAfter(seq: number): void {
    for (; this.last > seq; this.last--) this.latest.set(this.subjects[this.last % LOG_LENGTH] ?? 0, seq);
  }

  private startAt(seq: number): void {
    this.latest.clear();
    this.first = seq;
    this.last = seq - 1;
  }
}

/** In order, from after the last gap. */
function lastRunOf(entries: Entry[]): Entry[] {
  const sorted = entries.toSorted(([a], [b]) => a - b);
  return sorted.slice(
    Math.max(
      0,
      sorted.findLastIndex(([seq], index) => seq - 1 !== sorted[index - 1]?.[0]),
    ),
  );
}

/** FNV-1a, cut to what V8 stores without a heap object. Two subjects with one code cost a read, and nothing else. */
function codeOf(id: string): number {
  let code = 0x811c9dc5;
  for (let i = Math.max(0, id.length - SUBJECT_LENGTH); i < id.length; i++)
    code = Math.imul(code ^ id.charCodeAt(i), 0x01000193);
  return code >>> 2;
}

type Span = { first: string; last: string };

/** Disjoint spans in order, flattened to `[first, last, first, last, …]`. */
export type Ranges = readonly string[];

export function compileRanges(spans: readonly Span[]): Ranges {
  const bounds: string[] = [];
  for (const { first, last } of spans.toSorted((a, b) => (a.first < b.first ? -1 : 1))) {
    const end = bounds.at(-1);
    if (end === undefined || first > end) bounds.push(first, last);
    else if (last > end) bounds[bounds.length - 1] = last;
  }
  return bounds;
}

/** Whether one span holds the address `first`, or everything from `first` to `last`. O(log n). */
export function covers(ranges: Ranges, first: string | undefined, last: string | undefined = first): boolean {
  if (!first || !last) return false;
  let low = 0;
  let high = ranges.length / 2;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((ranges[2 * middle] ?? "") <= first) low = middle + 1;
    else high = middle;
  }
  return last <= (ranges[2 * low - 1] ?? "");
}

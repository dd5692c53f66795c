export function wordsOf(search: string): string[] {
  return search.normalize("NFC").split(/\s+/).filter(Boolean);
}

/** Whether each word of a search is somewhere in the texts, whatever its case. `containing` is the same in SQL. */
export function mentions(search: string | undefined, ...texts: (string | null)[]): boolean {
  const all = texts.join(" ").toLowerCase();
  return wordsOf(search ?? "").every((word) => all.includes(word.toLowerCase()));
}

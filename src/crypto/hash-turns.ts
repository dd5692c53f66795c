// A password hash holds the isolate for a tenth of a second or more. Between two, other requests get their turn.

const GAP = 5;

let hashed = 0;

/**
 * Runs `hash` after a pause in which no other has run. There is no lock, so a cancelled request blocks nobody.
 * A Worker's clock stands still while it computes: the first timer brings it up to date, so that the second really waits.
 */
export async function inTurn<T>(hash: () => T): Promise<T> {
  for (let before = -1; before !== hashed; ) {
    before = hashed;
    for (const wait of [0, GAP]) await new Promise((resolve) => setTimeout(resolve, wait));
  }
  hashed++;
  return hash();
}

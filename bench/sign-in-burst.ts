import { HOME, median } from "./rig.ts";

/** The time of one sign-in alone, and the longest that a warm verify takes while four arrive at once. */
export async function measureSignInBurst(url, { secret }) {
  async function timed(path, init) {
    const began = performance.now();
    await (await fetch(new URL(path, url), init)).arrayBuffer();
    return performance.now() - began;
  }
  const verify = () =>
    timed("/api/auth/verify", { headers: { authorization: `Bearer ${secret}`, "cf-connecting-ip": HOME } });
  const signIn = () =>
    timed("/api/auth/login", {
      method: "POST",
      body: JSON.stringify({ email: `${crypto.randomUUID()}@example.com`, password: "wrong" }),
    });

  const [alone, longest] = [[], []];
  while (longest.length < 5) {
    alone.push(await signIn());
    await verify();
    let isOver = false;
    const burst = Promise.all([signIn(), signIn(), signIn(), signIn()]).finally(() => {
      isOver = true;
    });
    const waits = [];
    while (!isOver) waits.push(await verify());
    await burst;
    longest.push(Math.max(...waits));
  }
  return { signIn: median(alone), verify: median(longest) };
}

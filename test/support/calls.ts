/** The costly things that the Worker in this isolate has done, in order. */
export const calls = [];

export function record(call) {
  if (calls.length < 10_000) calls.push(call);
}

// Checks variables before anything starts, with the schema that the Workers will read them by.
import { variables } from "../runtime/variables.ts";

export type Variables = Record<string, string>;

const SECRETS = ["OPERATOR_TOKEN", "SERVICE_TOKEN", "LIFECYCLE_SECRET", "SEALING_KEY_1"];
const SHELL_ONLY = ["PORT", "STATE_DIR"];
const NAMES = Object.keys(variables.shape).filter((name) => !SECRETS.includes(name));

/** What is wrong with a variable, if anything is. */
export function variableFault(name: string, value: string): string | undefined {
  if (SECRETS.includes(name)) return "This is a secret, which the command generates. Remove it from here.";
  if (SHELL_ONLY.includes(name)) return "Set this in the shell.";
  if (/^SEALING_KEY_[1-9]\d*$/.test(name))
    return /^[A-Za-z0-9+/]{43}=?$/.test(value.trim()) ? undefined : "Use 32 bytes in base64.";
  if (NAMES.includes(name)) return variables.partial().safeParse({ [name]: value }).error?.issues[0]?.message;
  const meant = NAMES.find((known) => distance(name.toUpperCase(), known) <= 3);
  return `There is no such variable. ${meant ? `Did you mean ${meant}?` : `The variables are ${NAMES.join(", ")}.`}`;
}

/** Whether the Workers would read the two values as the same. */
export function isSameValue(name: string, values: [string, string]): boolean {
  const [first, second] = values.map((value) => JSON.stringify(variables.partial().parse({ [name]: value })));
  return first === second;
}

/** The shell's variables that are Gatehouse's. An empty one counts as unset. */
export function shellVariables(): Variables {
  return Object.fromEntries(NAMES.flatMap((name) => (process.env[name] ? [[name, process.env[name]]] : [])));
}

export function shellFaults(): string[] {
  return Object.entries(shellVariables()).flatMap(([name, value]) => {
    const fault = variableFault(name, value);
    return fault ? `${name}: ${fault}` : [];
  });
}

/** Names in the shell that are one slip away from one of ours. They may be another program's, so they stop nothing. */
export function shellWarnings(): string[] {
  const unset = NAMES.filter((name) => process.env[name] === undefined);
  return Object.keys(process.env).flatMap((name) => {
    const meant =
      process.env[name] && unset.find((known) => known[0] === name[0] && distance(name, known) === 1);
    return meant ? `Ignoring ${name} from the shell. Did you mean ${meant}?` : [];
  });
}

/** How many characters have to be added, dropped, changed or swapped with their neighbour. */
function distance(from: string, to: string): number {
  const costs: number[][] = [];
  const cost = (i: number, j: number) => (i < 0 || j < 0 ? i + j + 2 : (costs[i]?.[j] ?? 0));
  for (let i = 0; i < from.length; i++) {
    const row: number[] = [];
    costs.push(row);
    for (let j = 0; j < to.length; j++) {
      const isSwap = from[i] !== to[j] && from[i] === to[j - 1] && from[i - 1] === to[j];
      const changed = isSwap ? cost(i - 2, j - 2) + 1 : cost(i - 1, j - 1) + Number(from[i] !== to[j]);
      row.push(Math.min(changed, cost(i - 1, j) + 1, cost(i, j - 1) + 1));
    }
  }
  return cost(from.length - 1, to.length - 1);
}
